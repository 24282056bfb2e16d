const DRIVE = /(?:^|[\s;,="'/:])[A-Za-z]\\?:\\/;
const OTHER_ROOT = /^(?:\.\.?\\|%\w+%\\|\\\\[\w.-]+\\)/;

/** Whether a value, as written, has a drive (`C:\`), or begins with `.\`, `..\`, `%NAME%\` or `\\server\`. */
export function looksLikeWindowsPath(written: string): boolean {
  return DRIVE.test(written) || OTHER_ROOT.test(written);
}
