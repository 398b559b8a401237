// A read-only stand-in for a table too large for the emulator. It stores nothing: each user is a
// copy, under its own id, of one that idlink wrote.

import { createServer } from "node:http";
import { json } from "node:stream/consumers";

import { listen } from "./front.js";
import { localId } from "./population.js";

/** @typedef {Record<string, import("@aws-sdk/client-dynamodb").AttributeValue>} Item */

const KEYS = [
  { AttributeName: "pk", KeyType: "HASH" },
  { AttributeName: "sk", KeyType: "RANGE" },
];

/** @param {Item} key */
const numberOf = (key) => Number(key.pk.S?.split("|")[1]);

/**
 * @param {Item[]} items of a table that holds the first two users of the population
 * @param {number} users
 * @param {number} oneIn how many users there are for each that has a link
 */
export async function startStandIn(items, users, oneIn) {
  /** @type {(pk: string, id: string) => (number: number) => string} */
  const copier = (pk, id) => {
    const model = items.find((item) => item.pk.S === pk && item.sk.S === "identity");
    const parts = JSON.stringify(model).replaceAll("github|0", `github|${id}`).split(id);
    return (number) => parts.join(String(number).padStart(id.length, "0"));
  };
  const primary = copier(`auth0|${localId(0)}`, localId(0));
  const secondary = copier("github|0", localId(0));
  const single = copier(`auth0|${localId(1)}`, localId(1));

  /** @type {Record<string, (request: any) => string>} */
  const operations = {
    DescribeTable: () => JSON.stringify({ Table: { KeySchema: KEYS } }),
    Query: () => '{"Items":[]}',
    TransactGetItems({ TransactItems }) {
      const responses = TransactItems.map((/** @type {{ Get: { Key: Item } }} */ { Get }) => {
        const copy = Get.Key.pk.S?.startsWith("github") ? secondary : primary;
        return `{"Item":${copy(numberOf(Get.Key))}}`;
      });
      return `{"Responses":[${responses}]}`;
    },
    Scan({ Segment, TotalSegments, Limit, ExclusiveStartKey }) {
      const [first, end] = [Segment, Segment + 1].map((at) =>
        Math.floor((users * at) / TotalSegments),
      );
      let number = ExclusiveStartKey ? numberOf(ExclusiveStartKey) + 1 : first;
      const page = [];
      for (; number < end && page.length < Limit - 1; number++) {
        page.push(...(number % oneIn ? [single(number)] : [primary(number), secondary(number)]));
      }
      const last = number < end ? `,"LastEvaluatedKey":{"pk":{"S":"auth0|${number - 1}"}}` : "";
      return `{"Items":[${page}],"ScannedCount":${page.length}${last}}`;
    },
  };
  const server = createServer(async (request, response) => {
    const operation = String(request.headers["x-amz-target"]).split(".")[1];
    response.end(operations[operation](await json(request)));
  });
  return `http://${await listen(server)}`;
}
