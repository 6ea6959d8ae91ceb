// What the worker is told. ../../protocol.py has the same types, and says what each field means.

export interface Shape {
  kind: string;
  parts?: Shape[];
  is_optional?: boolean;
  names?: string[];
  written?: string;
}

export interface Parameter {
  name: string;
  shape: Shape;
  is_optional: boolean;
  is_rest: boolean;
  takes_undefined: boolean;
  default?: unknown;
}

export interface Declared {
  kind: string;
  parameters?: Parameter[];
  result?: Shape;
  gives_undefined?: boolean;
  is_async?: boolean;
  is_static?: boolean;
  is_private?: boolean;
  written?: string;
  parent?: string;
  error_name?: string;
  members?: Record<string, Declared>;
  values?: Record<string, string | number>;
}

export interface Export {
  kind: "function" | "class" | "error" | "namespace" | "constant";
  name: string;
  is_public: boolean;
  members: Record<string, Export>;
  methods: string[];
  parent: string;
}

export type Names = Record<string, string>;

export interface Api {
  name: string;
  entry: string;
  other_entries: string[];
  exports: Record<string, Export>;
  adapter: Export | null;
  declared: Record<string, Declared>;
  first_goals: Record<string, number>;
  public_functions: Record<string, number[]>;
  words: string[];
  to_own: Names;
  to_group: Names;
}

export interface Link {
  calls: string;
  answers: string;
  to_own: Names;
  to_group: Names;
  operations: Record<string, string[]>;
  orders: Record<string, number[]>;
}

export interface Batch {
  file: string;
  own_names: Names;
  reports_output: boolean;
  soft_timeout: number | null;
  total: number | null;
  measures_coverage: boolean;
}

export interface Instrument {
  do: "instrument";
  files: Record<string, { text: string; is_es_module: boolean }>;
  required: string[];
}

export interface Compile {
  do: "compile";
  root: string;
  home: string;
  files: Record<string, string>;
  required: string[];
  format: "esm" | "cjs";
  with_own_tools: boolean;
}

/** For each of the target's files, a function that gives its exports. */
export type Modules = Record<string, () => any>;

/** Each kind of process reads only the fields that are for it. */
export interface Job {
  events: string;
  target: Api;
  target_name: string;
  donor: Api;
  is_common: boolean;
  reverse_adapter: string | null;
  imported: Record<string, { linked: string[]; stubbed: string[] }>;
  optional: string[];
  link?: Link;
  batch: Batch;
  modules: Record<string, { path: string; is_es_module: boolean; is_preloaded: boolean }>;
  home: string;
  files: string[] | null;
  excluded: string[];
  only: string[] | null;
  skip: string[];
  verbose: boolean;
  record: boolean;
  naming_target: string[];
}

export interface Run {
  do: "run";
  command: string;
  scripts: { id: string; command: string }[];
  folder: string;
  environ: Names;
  scratch: string;
  job: Job;
  is_suite: boolean;
}

/** As in crosscov_ci/model/facts.py. */
export interface Unbound {
  need: string;
  name: string;
  is_public: boolean;
  use: "raised" | "used" | "mentioned";
  detail: string;
  donors_signature: string;
}

/** Where a function, class or constant is: `holder[key]`. */
export interface Place {
  holder: any;
  key: string;
}

export interface Supplied {
  value: any;
  /** Whether it is the donor's own, and not the target's. */
  isLocal?: boolean;
  /** Where the target keeps a value that it or a test may change. */
  place?: Place;
}

/** What gives a suite the target's API: `SameLanguage`, or `StandIns`. */
export interface Supplier {
  /** `owner` and `name` are the group's. `own` is the donor's name, if it declares one. */
  supply(owner: string, name: string, own: string, exported?: Export): Supplied | null;
  /** Within JavaScript, where `supply` is to look from now on. */
  use?(modules: Modules, counterpart?: string, isEntry?: boolean): void;
  /** The goals executed since the last time, and whether any function of the target ran. */
  take(): { covered: bigint; reached: boolean };
  /** The donor's members that the target lacks, if they are not noticed when they are used. */
  lackedMembers(): Unbound[];
  /** How many calls the running test has made. */
  step(): number;
  /** Across the bridge, the errors that the running test got, and the functions that answered. */
  takeReplies?(): object;
  /** The target's default export, for a donor's default export that has no namesake. */
  defaultExport(): any;
}
