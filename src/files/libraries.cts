/* eslint-disable @typescript-eslint/no-require-imports */
import type * as Dotenv from "dotenv";
import type * as Xml from "fast-xml-parser";
import type * as PropertiesFile from "properties-file/parser";

// Parsing is synchronous, and a parser is loaded only if its file exists. A literal `require` in a CommonJS file is the
// one form that is synchronous, lazy, and still followed by bundlers, from which `createRequire` would hide it.
let dotenv: typeof Dotenv | undefined;
let xml: typeof Xml | undefined;
let propertiesFile: typeof PropertiesFile | undefined;

export = {
  dotenv: (): typeof Dotenv => (dotenv ??= require("dotenv") as typeof Dotenv),
  xml: (): typeof Xml => (xml ??= require("fast-xml-parser") as typeof Xml),
  propertiesFile: (): typeof PropertiesFile =>
    (propertiesFile ??= require("properties-file/parser") as typeof PropertiesFile),
};
