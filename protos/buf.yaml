version: v2
lint:
  use: [STANDARD, COMMENTS]
  except:
    - RPC_REQUEST_RESPONSE_UNIQUE # The gateway passes two RPCs on, with their own messages.
breaking:
  use: [FILE]
