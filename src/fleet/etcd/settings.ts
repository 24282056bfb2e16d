import { X509Certificate } from "node:crypto";
import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { type SecureContext, createSecureContext } from "node:tls";
import { VeranoError } from "../../errors/verano-error.js";
import { type Environment, fleetName, quotedSetting } from "../model/fleet-name.js";

export interface Login {
  readonly name: string;
  readonly password: string;
}

export interface FleetSettings {
  readonly fleet: string;
  /** Origins such as `https://etcd-1:2379`, each once. They hold no secret. */
  readonly addresses: readonly string[];
  readonly login?: Login | undefined;
  /** The authority to trust and the client's certificate, if either is given, as their files are now. */
  readonly tls?: (() => SecureContext) | undefined;
}

const EXAMPLE = "https://etcd-1:2379,https://etcd-2:2379";
const TLS_FILES = ["VERANO_ETCD_CA", "VERANO_ETCD_CERT", "VERANO_ETCD_KEY"];

/** Gives `undefined` if no fleet is named. `given` ranks above the environment, which alone has the credentials. */
export function fleetSettings(
  given: { readonly fleet?: string | undefined; readonly etcd?: string | undefined },
  env: Environment,
): FleetSettings | undefined {
  const fleet = fleetName(given.fleet, env);
  if (fleet === undefined) return undefined;
  const addresses = addressesOf(
    given.etcd ?? env.VERANO_ETCD ?? "",
    given.etcd === undefined ? "VERANO_ETCD" : "--etcd",
  );
  if (addresses.length === 0)
    throw bad(
      `The fleet "${fleet}" needs the address of etcd. Give --etcd=${EXAMPLE}, or set VERANO_ETCD; or, for PostgreSQL, VERANO_POSTGRES.`,
    );
  const tls = tlsOf(env);
  const plain = addresses.find((address) => address.startsWith("http:"));
  if (tls !== undefined && plain !== undefined)
    throw bad(`VERANO_ETCD_CA or VERANO_ETCD_CERT is set, but ${plain} would not use TLS. Write it with https://.`);
  return { fleet, addresses, login: loginOf(env), tls };
}

function addressesOf(list: string, source: string): string[] {
  // The list is tested whole, as a password may have a comma in it.
  if (list.includes("@"))
    throw bad(
      `An address in ${source} has a user or a password in it. Set VERANO_ETCD_USER and VERANO_ETCD_PASSWORD instead.`,
    );
  const texts = list.split(",").map((text) => text.trim());
  const origins = texts.filter(Boolean).map((text) => {
    const url = /^https?:\/\//i.test(text) && URL.canParse(text) ? new URL(text) : undefined;
    if (url !== undefined && url.href === `${url.origin}/`) return url.origin;
    throw bad(
      `${quotedSetting(text)} in ${source} is not an address of etcd. Write a scheme, a host and a port, as in ${EXAMPLE}.`,
    );
  });
  return [...new Set(origins)];
}

function loginOf(env: Environment): Login | undefined {
  const pair = both(env, "VERANO_ETCD_USER", "VERANO_ETCD_PASSWORD");
  return pair && { name: pair[0], password: pair[1] };
}

/** The files must be usable at the start. Later, the last usable ones stand in for any that are not. */
function tlsOf(env: Environment): (() => SecureContext) | undefined {
  const hasIdentity = both(env, "VERANO_ETCD_CERT", "VERANO_ETCD_KEY") !== undefined;
  if (!hasIdentity && !env.VERANO_ETCD_CA) return undefined;
  // The working directory may change before the files are read again.
  const paths = Object.fromEntries(TLS_FILES.map((name) => [name, env[name] && resolve(env[name])]));
  let usable = secureContextOf(env);
  return () => {
    try {
      usable = secureContextOf(paths);
    } catch {
      // In the middle of a renewal a file may be missing, or the key may not yet be that of the certificate.
    }
    return usable;
  };
}

function secureContextOf(env: Environment): SecureContext {
  const ca = env.VERANO_ETCD_CA ? certificate(env, "VERANO_ETCD_CA") : undefined;
  const cert = env.VERANO_ETCD_CERT ? certificate(env, "VERANO_ETCD_CERT") : undefined;
  const key = env.VERANO_ETCD_KEY ? contents(env, "VERANO_ETCD_KEY") : undefined;
  try {
    // An empty key would count as none, and so be accepted.
    if (key !== "") return createSecureContext({ ca, cert, key });
  } catch {
    // OpenSSL's own words would not say which setting is at fault.
  }
  throw bad("VERANO_ETCD_KEY must name the private key of VERANO_ETCD_CERT, as a PEM file with no passphrase.");
}

function certificate(env: Environment, name: string): string {
  const text = contents(env, name);
  try {
    new X509Certificate(text);
  } catch {
    throw bad(`${name} names ${quotedSetting(env[name]!)}, which is not a certificate in the PEM format.`);
  }
  return text;
}

function contents(env: Environment, name: string): string {
  try {
    return readFileSync(env[name]!, "utf8");
  } catch (error) {
    // The value is not shown, nor is the cause kept, as it may be the key itself in place of its path.
    const { code } = error as NodeJS.ErrnoException;
    throw bad(`The file that ${name} names cannot be read (${code}). Set it to the path of a PEM file.`);
  }
}

function both(env: Environment, first: string, second: string): [string, string] | undefined {
  const [a, b] = [env[first], env[second]];
  if (a && b) return [a, b];
  if (a || b) throw bad(`${a ? first : second} is set, but ${a ? second : first} is not. Set both, or neither.`);
  return undefined;
}

function bad(message: string): VeranoError {
  return new VeranoError("BAD_ARGUMENT", message);
}
