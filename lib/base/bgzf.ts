// BGZF: gzip members of up to 64 KiB, each of which states its own size in its header.

/** What a member that we write takes of the input, as in native/session/bgzf.h. */
export const MEMBER_INPUT = 0xff00;
export const BGZF_HEADER_SIZE = 18;
/** The member that ends a file, which is also the smallest. */
export const EMPTY_MEMBER_SIZE = 28;
export const LARGEST_MEMBER = 0x10000;
