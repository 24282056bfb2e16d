/** `cart`, `resourceList`, `Cart` or `CART`. Generated text has digits, longer runs or more changes of case. */
const WORD = /^(?:[A-Z]?[a-z]{1,14}(?:[A-Z][a-z]{2,14}){0,3}(?:Id)?|[A-Z]{1,12}|k8s|)$/;
const LONGEST_NAME = 200;
const FILE = /^(?:classpath:|file:)?[\w./\\:~-]{1,200}\.(?:pem|key|crt|pub|p8|p12|pfx|jks|json|ya?ml|txt)$/;
const AUTH_CHOICES = `basic digest plain login simple password token api[-_]?key key jwt oauth2? oidc openid saml2? ldap
  kerberos gssapi ntlm sasl scram(?:[-_]sha[-_]?\\d+)? (?:cram-)?md5 m?tls ssl x509 cert(?:ificate)? iam session cookie
  form local trust anonymous internal external custom auto default need want required? optional (?:en|dis)abled?
  trace debug info warn error \\d{1,2}`.split(/\s+/);
const AUTH_CHOICE = new RegExp(`^(?:${AUTH_CHOICES.join("|")})$`, "i");
const AUTH_PLACE = /:\/\/|^(?:\.|\$\{\w+\})?\/[a-z/-]*$|^auth(?:[-.]service)?(?::\d+)?$/;

/** Whether this is what `auth` is set to when it is no password: a scheme, a demand, a level of logging or a place. */
export function isAuthSetting(value: string): boolean {
  return AUTH_CHOICE.test(value) || AUTH_PLACE.test(value);
}

/** Whether the value is only words, what joins them, and slots such as `{id}`: `shop:cart:{id}`, `example.com/gpu`. */
export function isWords(value: string): boolean {
  if (value.length > LONGEST_NAME) return false;
  return value.split(/\$?\{[\w.-]*\}|%[sd]|[-_.:/*,]/).every((word) => WORD.test(word));
}

/** Whether the value is the path of a file: one with the extension of a key's file, or words below a root. */
export function isPath(value: string): boolean {
  // With no folder, `my.secret.key` is as likely a phrase that someone has made up.
  if (/^[\w.-]*\.key$/.test(value)) return false;
  return (FILE.test(value) && !looksGenerated(value)) || (/^\.{0,2}\/[a-z]+\//.test(value) && isWords(value));
}

/** Whether the value has a long run of letters with digits spread through it, as no name or path has. */
export function looksGenerated(value: string): boolean {
  return value.split(/[^A-Za-z\d]+/).some((run) => run.length >= 20 && run.split(/\d+/).length > 3);
}
