import { isSystemVariable, variableName } from "../model/variable-names.js";
import { isAuthSetting, isPath, isWords, looksGenerated } from "./value-shapes.js";

/** Rules out most keys before their words are split. */
const HINT = /pass|pw|secret|token|key|cred|psk|salt|pepper|authorization/i;
/** These patterns read a name as a variable spells it: `DB_PASSWORD`. */
const SECRET_WORDS = [
  /PASS(?:WORD(?!LESS)|WD|PHRASE|CODE)|SECRET(?!AR)|TOKEN(?!I[SZ])|CREDENTIAL|PWD(?![A-Z])/,
  /(?<!BY|COM|SUR|OVER|UNDER|LOW|HIGH|BAND|MULTI|PROXY_)PASS(?![A-Z]|_THROUGH)/,
  /(?:PW|(?<![A-Z])(?:PSK|CREDS|SALT|PEPPER|AUTHORIZATION))$/,
];
const KEY =
  /(?<!(?:PUBLIC|PUBLISHABLE|CACHE|PARTITION|ROUTING|SORT|SHARD|FOREIGN|IDEMPOTENCY|HOT)_?|MON|TUR)KEYS?(?![A-Z])/;
/** A last word which shows that the value says something about a secret, and is not the secret. */
const ATTRIBUTES = setOf(`ADDR ADDRESS ALGORITHM ALIAS AUDIENCE CLAIM CLASS COLUMN DELIMITER DESERIALIZER DIR
  DIRECTORY ENABLED ENCODER ENCODING ENDPOINT FIELD FILE FILENAME FOLDER FORMAT HEADER HOST ISSUER LOCATION METHOD MODE
  NAME NAMESPACE PARAM PARAMETER PATH PATTERN POLICY PORT PREFIX PROVIDER REGEX REGION REQUIRED SCOPE SEPARATOR
  SERIALIZER STORE STRATEGY SUFFIX TABLE TYPE URI URL VERSION
  COUNT DAYS EXPIRATION EXPIRY HOURS LENGTH LIFETIME LIMIT MINUTES MS SECONDS SIZE TIMEOUT TTL`);
/** A word which shows that a number is an amount, and not a PIN. */
const AMOUNTS = setOf(`AGE ATTEMPTS BITS BUDGET BYTES CAPACITY COST COUNT DAYS DELAY DURATION EXPIRATION EXPIRE EXPIRES
  EXPIRY HISTORY HOURS INTERVAL ITERATIONS LEEWAY LEN LENGTH LIFESPAN LIFETIME LIMIT MAX MILLIS MIN MINUTES MS NUM PER
  PERIOD RATE REFRESH RETRIES ROTATION ROUNDS SEC SECONDS SECS SIZE SKEW STRENGTH THRESHOLD TIME TIMEOUT TOKENS TTL
  VALIDITY WINDOW`);
const AMOUNT =
  /^(?:-?\d[\d_]{0,12}(?:\.\d{1,6})? ?(?:[kmg]i?b?|ms|[shdw]|(?:sec|second|min|minute|hour|day)s?)?|P[\dTDHMS]{2,12})$/i;
const NO_VALUE = /^(?:|true|false|yes|no|on|off|null|nil|none|undefined)$/i;
/** These name a secret about as often as a setting (`cookie=session`), so the value decides. */
const DOUBTFUL = /(?:^|[._-])(?:auth|cookie|hmac|jwt|pat|sig|signature)$/i;
const ENDS_IN_AUTH = /(?:^|[._-])(?:auth|AUTH|Auth)$|[a-z]Auth$/;
/** Before `KEY`, these say that it opens or signs something, and is not the key of a map. */
const PURPOSE =
  /API|ACCESS|ACCOUNT|ADMIN|AES|AUTH|CIPHER|CLIENT|COOKIE|CRYPT|ENC|HMAC|HOOK|JW[EKST]|LICEN|MASTER|PRIV|RSA|SECUR|SESSION|SHARED|SIGN|SS[HL]|TLS|USER/;
/** The name of a place where a secret is kept: `existingSecret`, `imagePullSecrets`, `secretKeyRef.key`. */
const REFERENCE = /(?:EXISTING|PULL)_SECRETS?(?:_\d+)?$|_REF(?:_KEY)?$/;

/** Whether the key, or variable, is named like a password, secret, token, key or credential. */
export function looksSecret(key: string): boolean {
  return mentionsSecret(key) && !ATTRIBUTES.has(wordsOf(key).at(-1)!);
}

/** Whether some values are secrets under this name. */
export function mayNameSecret(key: string): boolean {
  return looksSecret(key) || DOUBTFUL.test(key) || ENDS_IN_AUTH.test(key);
}

/** Whether even a value of plain words is a secret under this name. */
export function surelyNamesSecret(key: string): boolean {
  return looksSecret(key) && !REFERENCE.test(wordsOf(key).join("_")) && !mayBeKeyOfMap(wordsOf(key).join("_"));
}

/** Whether the key's name makes this value a secret. `token.ttl=3600`, `use-token=true` and `password=` are not. */
export function isSecretByName(key: string, value: string): boolean {
  const text = value.trim();
  if (ENDS_IN_AUTH.test(key) && !NO_VALUE.test(text) && !isAuthSetting(text)) return true;
  if (!mentionsSecret(key)) {
    return DOUBTFUL.test(key) && value.length >= 10 && /\d/.test(value) && !/:\/\/|^\.?\//.test(value);
  }
  const words = wordsOf(key);
  if (ATTRIBUTES.has(words.at(-1)!)) return looksGenerated(value);
  if (NO_VALUE.test(text) || (AMOUNT.test(text) && words.some((word) => AMOUNTS.has(word)))) return false;
  if (words.includes("TOKEN") && text === "Bearer") return false;
  const name = words.join("_");
  return !saysWhereSecretIs(name, text) && !isKeyOfMap(name, text);
}

/** Where the password begins in `user:password`, under a key that is about authentication. */
export function startOfPassword(key: string, value: string): number | undefined {
  if (!/auth|info/i.test(key)) return undefined;
  const start = /^(?!classpath:|file:|urn:)[^\s:/]{1,256}:(?!\/\/)(?=\S)/.exec(value)?.[0].length;
  if (start === undefined) return undefined;
  const words = wordsOf(key);
  if (/USER_?INFO$/.test(words.join("_"))) return start;
  const isSetting = ATTRIBUTES.has(words.at(-1)!.replace(/S$/, "")) || ATTRIBUTES.has(words.at(-1)!);
  const isAddress = /:\d{2,5}(?:\/|$)/.test(value);
  return /(?<![A-Z])(?:BASIC_?AUTH|AUTH_(?:BASIC|USERS?)(?![A-Z]))/.test(words.join("_")) && !isSetting && !isAddress
    ? start
    : undefined;
}

/** The words of a key, in capitals. An index is a word. */
export function wordsOf(key: string): string[] {
  return variableName(key)
    .split("_")
    .filter((word) => word !== "");
}

function mentionsSecret(key: string): boolean {
  if (!HINT.test(key) || isSystemVariable(key)) return false;
  const name = variableName(key);
  return KEY.test(name) || SECRET_WORDS.some((word) => word.test(name));
}

/** A file, an entry of a store of secrets, or the field of such an entry: `passwordKey=admin-password`. */
function saysWhereSecretIs(name: string, value: string): boolean {
  if (isPath(value)) return !/PASS|PW/.test(name);
  if (!isWords(value)) return false;
  return REFERENCE.test(name) || (name.endsWith("PASSWORD_KEY") && /password$/i.test(value));
}

/** Whether "key" is all that hints at a secret, and nothing before it says that the key opens something. */
function mayBeKeyOfMap(name: string): boolean {
  return !SECRET_WORDS.some((word) => word.test(name)) && !PURPOSE.test(name.slice(0, name.lastIndexOf("KEY")));
}

/** Whether the name and the value together show that this is the key of a cache, a label or a map. */
function isKeyOfMap(name: string, value: string): boolean {
  if (!mayBeKeyOfMap(name)) return false;
  // In `VALKEY_DB`, "key" is no word, and the name goes on to something else.
  const isInWord = !/(?<![A-Z])KEY|KEYS?(?:_?\d+)?$/.test(name);
  if (isInWord && /^(?:\d{1,4}|[\w.-]{1,64}:\d{2,5})$/.test(value)) return true;
  if (!isWords(value)) return false;
  // A prefix, a template, or a label below a domain.
  if (/:$|:.*[_-]$|[:_-].*[*}]$|^[a-z\d.-]+\.[a-z]+\//.test(value)) return true;
  if (/secret|pass|key|token|change/.test(value) && !isInWord) return false;
  const isFieldOfItem = /_\d+_KEY$/.test(name) && name.indexOf("KEY") === name.length - 3;
  const lastWord = name.slice(name.lastIndexOf("_") + 1);
  const repeatsName = lastWord.length > 2 && !lastWord.includes("KEY") && value.toUpperCase().includes(lastWord);
  return isInWord || isFieldOfItem || repeatsName;
}

function setOf(list: string): ReadonlySet<string> {
  return new Set(list.split(/\s+/));
}
