export const HELP = `Usage: quickflate [OPTION]... [FILE]...
Compress or decompress each FILE in place. With no FILE, or with -, read standard input.

  -c, --stdout           write to standard output and keep the input
  -d, --decompress       decompress
  -f, --force            overwrite, take linked files, use a terminal for compressed data
  -k, --keep             keep the input
  -l, --list             list the sizes of compressed files
  -t, --test             check compressed files
  -r, --recursive        go into directories
  -n, --no-name          do not store or restore the name and time
  -N, --name             store and restore the name and time
  -m, -M                 the same two, for the time alone
  -q, --quiet            show no warnings and no progress
  -v, --verbose          show a line for each file
  -S, --suffix SUFFIX    use SUFFIX instead of .gz
  -1, --fast             compress fastest; the default is -6
  -9, --best             compress best
      --rsyncable        let a local change to the input change the output only locally

  -o, --output FILE      write to FILE and keep the input
  -p, --threads COUNT    work on COUNT threads; the default is one for each processor
      --optimal          make the output as small as can be, however slowly
      --bgzf             compress to BGZF, the format of bgzip
      --index            write the index of FILE beside it; with --bgzf, that of the output
      --offset N         with -d, print the data from byte N on
      --length N         with -d, print only N bytes
      --format FORMAT    gzip (default), zlib (.zz) or raw (.deflate)
      --dictionary FILE  use a preset dictionary, with zlib or raw
      --strategy NAME    default, filtered, huffman-only, rle or fixed
      --window-bits N    use a window of 2^N bytes, from 9 to 15 (default)
      --json             print the sizes and the ratio, a line for each file
      --synchronous      have the output on the disk before the input is removed
  -h, --help             show this help
  -V, --version          show the version
  -L, --license          show the licence

The exit code is 0 for success, 1 after an error, and 2 after a warning.
`;
