// node clients.js URL KEY DESCRIPTORS < calls.json
// Makes each call with the real clients, and prints the replies and errors as a JSON list.
import { readFileSync } from "node:fs";
import { createFileRegistry, fromBinary } from "@bufbuild/protobuf";
import { FileDescriptorSetSchema } from "@bufbuild/protobuf/wkt";
import { Code, createClient } from "@connectrpc/connect";
import { createConnectTransport } from "@connectrpc/connect-node";
import { tavily } from "@tavily/core";

const [baseUrl, apiKey, descriptors] = process.argv.slice(2);
const registry = createFileRegistry(fromBinary(FileDescriptorSetSchema, readFileSync(descriptors)));

function connect(useBinaryFormat) {
  const withKey = (next) => (request) => {
    request.header.set("Authorization", `Bearer ${apiKey}`);
    return next(request);
  };
  const options = { baseUrl, useBinaryFormat, httpVersion: "1.1", interceptors: [withKey] };
  const service = registry.getService("firsthand.v1.GatewayService");
  return createClient(service, createConnectTransport({ ...options, defaultTimeoutMs: 60_000 }));
}

const clients = {
  tavily: tavily({ apiKey, apiBaseURL: baseUrl }),
  json: connect(false),
  binary: connect(true),
};

async function outcome([client, method, ...parameters]) {
  try {
    const reply = await clients[client][method](...parameters);
    if (!reply[Symbol.asyncIterator]) return reply;
    const messages = [];
    for await (const message of reply) messages.push(message);
    return messages;
  } catch (error) {
    const details = error.details?.map((detail) => detail.type);
    return { error: error.message, code: Code[error.code], details };
  }
}

const outcomes = [];
for (const call of JSON.parse(readFileSync(0, "utf8"))) outcomes.push(await outcome(call));
console.log(JSON.stringify(outcomes, (_, value) => (typeof value === "bigint" ? `${value}` : value)));
