"""HTTP uses the plant's TLS and tokens, for every route.

A program sends `Authorization: Bearer TOKEN`. A browser asks for a name and a password: give any
name, and the read token. A request has at most 16 KiB of headers, and no body. A client has 30 s
to finish it or to take the answer, and may be silent for 5 s after one.

Beside the routes for programs there are two more:

- `/`: The live page. It asks each second, and uses no script library and nothing from elsewhere.
  If the processor is silent, or the gateway for 4 s, it says "Stale" and shows no figure. Its
  times are in the browser's zone.
- `/openapi.json`: Every route and key, as OpenAPI.
"""
