const SIGNALS = ["SIGINT", "SIGTERM"] as const;
/** npm passes on the Ctrl-C that the terminal has already sent to the whole group, so one key can come twice. */
const ECHO_MS = 100;

export interface Interruption {
  /** Aborted at the first SIGINT or SIGTERM. */
  readonly signal: AbortSignal;
  /** Resolves at the second. */
  readonly insisted: Promise<void>;
  stop(): void;
}

/** `onFirst` is called once a further signal would count as the second. */
export function listenForSignals(onFirst: () => void): Interruption {
  const controller = new AbortController();
  let timer: NodeJS.Timeout | undefined;
  let isArmed = false;
  let insist: () => void;
  const insisted = new Promise<void>((resolve) => {
    insist = resolve;
  });
  const listener = (): void => {
    if (isArmed) insist();
    timer ??= setTimeout(() => {
      isArmed = true;
      onFirst();
    }, ECHO_MS);
    controller.abort();
  };
  for (const name of SIGNALS) process.on(name, listener);
  return {
    signal: controller.signal,
    insisted,
    stop() {
      clearTimeout(timer);
      for (const name of SIGNALS) process.off(name, listener);
    },
  };
}
