// How a step of the engine ended.
export const enum Status {
  NeedInput,
  OutputFull,
  WouldWait,
  BlockEnd,
  End,
  DataError,
  MissingDictionary,
  BadDictionary,
  UsageError,
  OutOfMemory,
  OutputLimit,
}

/** The engine's words for an error, if it has any. */
export type Message = string | undefined;
