"""Modbus TCP serves input registers (function 4) and holding registers (3), with any unit id.

Addresses count from 0, so the first is 30001 or 40001 in the older notation. The high word comes
first. The registers from 42 to 49 are zero, and each further range takes the next six.
`slantpath registers` prints a plant's own map as CSV.

Whole values that one request reads are of one estimate, and the whole map fits into one. A low
word is served only with its own high word: in the same request, or in the connection's next within
3 s. So a value is never torn, and an address that is off by one is refused.

- Any other function, such as a write, gets exception 1.
- A read beyond the map, or from a lone low word, gets exception 2.
- A request of the wrong length, or for 0 or over 125 registers, gets exception 3. If its header's
  length is impossible, the connection then ends.
- The connection ends for what is not Modbus TCP, for an address that is not allowed, and past
  `max_clients`.
- A request has at most 260 bytes. A client has 10 s to finish it or to take the answer, and may be
  silent for 10 minutes.
"""
