// Middleware in place of the package `compression`.
import type { ServerResponse } from 'node:http';
import * as policy from './http/policy';
import { CompressedResponse } from './http/response';

function compression(options?: compression.CompressionOptions | null): compression.Middleware {
  const chosen = new policy.Policy(options ?? {});
  return function compression(request, response, next) {
    // HTTP/2's compatibility API has the same methods.
    new CompressedResponse(request, response as ServerResponse, chosen);
    next();
  };
}

/** The default filter, for a filter of your own to build on. */
compression.filter = policy.defaultFilter;

// eslint-disable-next-line @typescript-eslint/no-namespace -- the only way to name types beside `export =`
declare namespace compression {
  type CompressionOptions = policy.CompressionOptions;
  type Middleware = (request: policy.Request, response: policy.Response, next: () => void) => void;
}

declare global {
  // eslint-disable-next-line @typescript-eslint/no-namespace -- Express is extended through it
  namespace Express {
    interface Response {
      /** Sends what has been written so far. */
      flush(): void;
    }
  }
}

export = compression;
