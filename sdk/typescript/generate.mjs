// Writes schema.ts from the OpenAPI document that is named on the command line.

import { writeFileSync } from "node:fs";
import { pathToFileURL } from "node:url";

import openapiTS, { astToString } from "openapi-typescript";
import ts from "typescript";

const types = await openapiTS(pathToFileURL(process.argv[2]), {
  // A request may leave out a field that has a default.
  defaultNonNullable: false,
  transform: (schema) =>
    schema.format === "binary" ? ts.factory.createTypeReferenceNode("Blob") : undefined,
});
writeFileSync("schema.ts", astToString(types));
