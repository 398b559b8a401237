// The embedded table, for benchmarks.

import { DynamoDBClient, UpdateTableCommand } from "@aws-sdk/client-dynamodb";

import { OFFLINE, startDev } from "../scripts/dev.js";

/** The emulator writes its stream before it answers, which would count as latency, so it is off. */
export async function startTable(profile = "release") {
  const dev = await startDev({ profile });
  const credentials = { accessKeyId: "dummy", secretAccessKey: "dummy" };
  const client = new DynamoDBClient({
    endpoint: dev.dynamodb,
    region: OFFLINE.AWS_REGION,
    credentials,
  });
  await client.send(
    new UpdateTableCommand({ TableName: "idlink", StreamSpecification: { StreamEnabled: false } }),
  );
  return dev;
}
