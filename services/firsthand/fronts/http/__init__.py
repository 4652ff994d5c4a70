"""The gateway over HTTP: as Connect, as Tavily's and OpenAI's APIs, and as a page.

`server` decides who may call, `exchange` carries one request to the gateway and back, and each
other module only converts between one protocol and the gateway's messages.
"""
