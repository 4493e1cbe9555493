"""The gateway gives the best estimate over Modbus TCP, OPC UA and HTTP, and as a live page.

It only reads from the processor and alerting, and keeps no state. Nothing can be written through
it. An uncertainty is one standard deviation. The three protocols serve the same values:

- The loss over 1 km is so whatever `estimate.path_m` is. Its age is renewed each second.
- The heartbeat rises also with no value, and restarts with the gateway.
- The alerts are those that fire, acknowledged and silenced ones too, less those that a cause holds
  back.
- The field's powers need `field.mirrors` and a DNI.
- The cubic gives the loss as a fraction, c₀ + c₁S + c₂S² + c₃S³, with S in km. It holds over the
  field, or with none from 100 to 2000 m.
- Each of `gateway.ranges_m` has three values. The first default range, 250 m, stands for all here.
"""
