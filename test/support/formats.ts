export const ENGINES = ['fast', 'zlib'] as const;

/** The names under which node:zlib offers each format. */
export const FORMATS = [
  { format: 'gzip', pack: 'gzip', unpack: 'gunzip', Pack: 'Gzip', Unpack: 'Gunzip' },
  { format: 'zlib', pack: 'deflate', unpack: 'inflate', Pack: 'Deflate', Unpack: 'Inflate' },
  {
    format: 'raw',
    pack: 'deflateRaw',
    unpack: 'inflateRaw',
    Pack: 'DeflateRaw',
    Unpack: 'InflateRaw',
  },
] as const;

export const FORMATS_ON_ENGINES = ENGINES.flatMap((engine) =>
  FORMATS.map((names) => ({ ...names, engine })),
);
