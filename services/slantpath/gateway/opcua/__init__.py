"""OPC UA has the namespace `urn:slantpath`, with string ids, under `Objects/Slantpath`.

A value of the estimate has its status, and its time as the source time stamp. The others are Good
whatever they say, while they have a value. A node with a unit has `EngineeringUnits`.

A read may take an index range, and a subscription may not. Subscriptions publish at most every
100 ms, and queue ten values, or one array. A deadband is accepted and ignored, so every change
comes. Subscriptions are not transferred between sessions, and there is no history.

Without a certificate the server has no security. With one it offers only Sign and SignAndEncrypt,
under Basic256Sha256, Aes128Sha256RsaOaep and Aes256Sha256RsaPss. Sessions are anonymous: the
client's certificate is its credential.

A request has at most 1 MiB, in chunks of 64 KiB. A client has 10 s to finish it or to take the
answer. It may be silent for 30 s without a session, and for up to 10 minutes with one.
"""
