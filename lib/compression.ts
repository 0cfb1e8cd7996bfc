// Middleware in place of the package `compression`.
import type { ServerResponse } from 'node:http';
import type { BrotliOptions } from 'node:zlib';
import type { FilterRequest, FilterResponse } from './http/express-types';
import * as policy from './http/policy';
import { CompressedResponse } from './http/response';

/** The package `compression` ignores options that it does not know. */
type Lenient<Options> = Options | (Options & Record<string, unknown>);

function compression<Req = FilterRequest, Res = FilterResponse>(
  options?: Lenient<policy.GivenOptions<Req, Res>> | null,
): compression.Middleware {
  const chosen = new policy.Policy((options ?? {}) as policy.GivenOptions);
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
  type CompressionFilter = {
    // As a method, it may also name a narrower request than the one that it is given.
    filter(request: FilterRequest, response: FilterResponse): boolean;
  }['filter'];
  interface CompressionOptions extends policy.CommonOptions {
    /** Whether to consider a response. The default goes by its `Content-Type`. */
    filter?: CompressionFilter | undefined;
    brotli?: BrotliOptions | undefined;
    /** Has no effect on a response, and neither has `maxOutputLength`. */
    info?: boolean | undefined;
  }
  type Middleware = {
    // As a method, so that a list or a variable of this type also takes other middleware.
    handle(request: policy.Request, response: policy.Response, next: () => void): void;
  }['handle'];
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
