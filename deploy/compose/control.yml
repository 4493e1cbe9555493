# An override that offers the gateway's Modbus and OPC UA at this machine's address on the control
# network. Add it after the override that names your plant, whose `gateway` section turns them on.

services:
  gateway:
    ports:
      - "${SLANTPATH_CONTROL_ADDRESS:?name this machine's address on the control network}:502:5020"
      - "${SLANTPATH_CONTROL_ADDRESS}:4840:4840"
