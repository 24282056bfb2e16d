import { badArgument, requireRecord } from "../errors/arguments.js";
import { isOfAnotherCopy } from "../errors/copies.js";
import { quoted } from "../errors/naming.js";
import { VeranoError } from "../errors/verano-error.js";
import { type Disk, pipeContents } from "../files/disk.js";
import { atOneRevision } from "../files/mounts.js";
import { type Watcher, watchFiles } from "../files/watcher.js";
import { isProps, type Props } from "./model/props.js";
import { redactionOf, Snapshot } from "./snapshots/snapshot.js";
import type { AppPropsOptions } from "./sources/app-options.js";
import { AppSource } from "./sources/app-source.js";
import { CliProps } from "./sources/cli-props.js";
import { FileSet } from "./sources/file-set.js";
import { profilesIn } from "./sources/profiles.js";
import { QualifiersSource } from "./sources/qualifiers-source.js";
import { SourceProps } from "./sources/source-props.js";
import type { LoadResult, LoadState, Remotes, Source } from "./sources/source.js";
import type { StandIn } from "./sources/stand-in.js";

/** How files are watched. With `all`, the files of every source are watched, not only those of a `RefreshableProps`. */
interface WatchTuning {
  readonly settleMs?: number | undefined;
  readonly pollMs?: number | undefined;
  readonly all?: boolean | undefined;
}

interface LoadPlan extends Pick<LoadState, "onFault" | "remotes"> {
  readonly standIn: StandIn | undefined;
  readonly previous: Snapshot | undefined;
  readonly disk: Disk | undefined;
  readonly onRead?: ((files: FileSet) => void) | undefined;
}

class StandardProps extends SourceProps {}

/** The sources of one context, by namespace: loads them into snapshots, and watches their files. */
export class Configuration {
  /**
   * The active profiles: those of an `AppProps` under `app`, else the `profile` values under `cli`. They never change.
   */
  readonly profiles: readonly string[];
  readonly namespaces: readonly string[];
  readonly #sources = new Map<string, Source>();

  constructor(sources: Readonly<Record<string, Props>>) {
    requireRecord("The namespaces of a context", sources);
    if (isProps(sources)) throw badArgument("The namespaces of a context", "a record such as { app: props }", sources);
    for (const [namespace, props] of Object.entries(sources)) {
      if (!isProps(props) || isOfAnotherCopy(props)) {
        throw badArgument(`The namespace ${quoted(namespace)}`, "a Props, such as new MapProps({ … })", props);
      }
      this.#sources.set(namespace, SourceProps.sourceOf(props));
    }
    this.namespaces = Object.freeze([...this.#sources.keys()]);
    this.profiles = this.#sources.get("app")?.profiles?.() ?? profilesOf(sources.cli);
  }

  /** The namespaces `app`, `cli` and `qualifiers`, over the resources folder. */
  static standard(args: readonly string[], options: AppPropsOptions): Configuration {
    const app = new AppSource(args, options);
    const qualifiers = new QualifiersSource(app.folder);
    return new Configuration({
      app: new StandardProps(app),
      cli: new CliProps(args),
      qualifiers: new StandardProps(qualifiers),
    });
  }

  /**
   * Reads every source, reusing what is unchanged since `previous`, and changes nothing. Throws the first fault, unless
   * `onFault` collects them: a faulty value then stays as written, and a namespace with a bad file is empty.
   * `onRead` is told of the files, whether or not they were sound. The stand-in of `previous`, if any, and its
   * remote values stay in force.
   */
  load(previous?: Snapshot, disk?: Disk, onFault?: LoadState["onFault"], onRead?: (files: FileSet) => void): Snapshot {
    return this.loadOver(previous?.files().standIn, previous, disk, onFault, onRead);
  }

  /** The files of a snapshot, as it has read them, with other values of some remote sources. */
  withRemotes(previous: Snapshot, changed: Remotes): Snapshot {
    const files = previous.files();
    const remotes = new Map([...previous.remotes(), ...changed]);
    return this.#load({ standIn: files.standIn, previous, disk: files.disk(), remotes });
  }

  /** As `load`, with this stand-in for the files of the resources folder, or with none. */
  loadOver(
    standIn: StandIn | undefined,
    previous?: Snapshot,
    disk?: Disk,
    onFault?: LoadState["onFault"],
    onRead?: (files: FileSet) => void,
  ): Snapshot {
    return this.#load({ standIn, previous, disk, onFault, onRead, remotes: previous?.remotes() });
  }

  #load(plan: LoadPlan): Snapshot {
    const { standIn, previous, disk, onRead } = plan;
    const attempt = (disk: Disk): { files: FileSet; loaded?: Map<string, LoadResult>; error?: unknown } => {
      const files = new FileSet(disk, previous?.files(), standIn);
      try {
        return { files, loaded: this.#loadSources(files, plan) };
      } catch (error) {
        return { files, error };
      } finally {
        files.finish();
      }
    };
    const given = disk && attempt(disk);
    // A record lacks an import that is new, and that file alone, read now, could be of a later revision than the rest.
    const isWhole = given?.files.asked().every((path) => disk?.has?.(path) ?? true);
    const { files, loaded, error } = given && isWhole ? given : atOneRevision(attempt);
    onRead?.(files);
    if (!loaded) throw error;
    return new Snapshot(loaded, files, previous);
  }

  #loadSources(files: FileSet, { previous, onFault, remotes }: LoadPlan): Map<string, LoadResult> {
    const loaded = new Map<string, LoadResult>();
    const redact = (text: string): string => redactionOf(loaded).apply(previous?.redact(text) ?? text);
    // `app` is loaded first, because it says which resources folder the other namespaces read from.
    for (const [namespace, source] of [...this.#sources].sort(
      ([a], [b]) => Number(b === "app") - Number(a === "app"),
    )) {
      try {
        const loading: LoadState = { files, redact, onFault, remotes, folder: loaded.get("app")?.folder };
        loaded.set(namespace, source.load(loading, previous?.loaded(namespace)));
      } catch (error) {
        if (!onFault || !(error instanceof VeranoError)) throw error;
        onFault(error);
      }
    }
    return loaded;
  }

  /** Makes the user's own source objects, such as an `AppProps`, show this snapshot when they are read directly. */
  publish(snapshot: Snapshot): void {
    for (const [namespace, source] of this.#sources) source.publish?.(snapshot.table(namespace));
  }

  /**
   * Calls `onChange` each time the files change and settle, starting from the content that the snapshot read. Returns
   * `undefined` when there is no file to watch.
   */
  watch(
    snapshot: Snapshot,
    { settleMs, pollMs, all }: WatchTuning,
    onChange: (disk: Disk) => void,
    onWarning: (warning: VeranoError) => void,
  ): Watcher | undefined {
    const paths = this.watchedPaths(snapshot, all);
    if (paths.length === 0) return undefined;
    return watchFiles({ paths, seen: snapshot.files().disk(), settleMs, pollMs, onChange, onWarning });
  }

  watchedPaths(snapshot: Snapshot, all: WatchTuning["all"]): string[] {
    return this.namespaces.flatMap((namespace) => {
      const loaded = snapshot.loaded(namespace);
      return loaded && (all || loaded.watched) ? loaded.paths.filter((path) => !pipeContents.has(path)) : [];
    });
  }
}

function profilesOf(cli: Props | undefined): readonly string[] {
  return profilesIn(cli?.has("profile") ? cli.values("profile").join(",") : undefined);
}
