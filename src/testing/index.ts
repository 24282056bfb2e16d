/// <reference lib="esnext.disposable" preserve="true" />

export { TestContext, type TestChange, type TestOptions } from "./test-context.js";
