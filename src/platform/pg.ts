// For code in deeper folders. The build leaves packages.cjs a file of its own only if it is imported by this very path.
export { pg } from "../platform/packages.cjs";
