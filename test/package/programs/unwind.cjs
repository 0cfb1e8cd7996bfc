// The binding reports a bad argument by a C++ exception, which needs a working unwinder.
const addon = { exports: {} };
process.dlopen(addon, process.argv[2]);
try {
  addon.exports.crc32('not bytes', 0);
} catch (error) {
  console.log(error.name);
}
