import { ANYTHING, type Rule } from "../../errors/option-rules.js";
import type { RemoteProps } from "./remote/remote-props.js";
import type { PathOrUrl } from "./resources-folder.js";

/** Where `AppProps` looks. */
export interface AppPropsOptions {
  /**
   * The folder of the files, as a path or a `file:` URL; by default `resources` in the working directory.
   * `--resources=DIR`, then `VERANO_RESOURCES`, outrank it. A folder that was named must exist.
   */
  readonly resources?: PathOrUrl | undefined;
  /** The environment; by default `process.env`. It is read again at each reload, and never written. */
  readonly env?: Readonly<Record<string, string | undefined>> | undefined;
  /** With `SHOP`, the variable for `db.url` is `SHOP_DB_URL`, in the environment and in `.env` files. */
  readonly envPrefix?: string | undefined;
  /** Sources from `remoteProps`. They rank above the `.properties` files and their imports, and a later one is higher. */
  readonly layers?: readonly RemoteProps[] | undefined;
}

export const APP_RULES: Readonly<Record<keyof AppPropsOptions, Rule>> = {
  resources: ANYTHING,
  env: ANYTHING,
  envPrefix: ANYTHING,
  layers: ["an array of sources, as in [await remoteProps(name, load)]", Array.isArray],
};
