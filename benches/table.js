// The embedded table, for benchmarks.

import { DynamoDBClient, UpdateTableCommand } from "@aws-sdk/client-dynamodb";

import { OFFLINE, startDev } from "../scripts/dev.js";

/** The emulator scans its whole stream at each write, as DynamoDB does not, so the stream is off. */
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
