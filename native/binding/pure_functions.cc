#include "binding/pure_functions.h"

#include <limits>

#include "binding/settings_word.h"
#include "fast/checksums/checksums.h"
#include "session/bgzf.h"
#include "simd/tier.h"
#include "zlib/library.h"

namespace quickflate::binding {
namespace {

uint32_t readWord(Call& call) {
  return static_cast<uint32_t>(call.integer(std::numeric_limits<uint32_t>::max()));
}

napi_value update(Call& call, uint32_t (*checksum)(uint32_t, Bytes)) {
  const Bytes data = call.bytes();
  return Napi::Number::New(call.env(), checksum(readWord(call), data));
}

napi_value combine(Call& call, uint32_t (*combined)(uint32_t, uint32_t, uint64_t)) {
  const uint32_t first = readWord(call);
  const uint32_t second = readWord(call);
  return Napi::Number::New(call.env(), combined(first, second, call.integer(kMaxSafeInteger)));
}

}  // namespace

napi_value crc32(Call& call) { return update(call, fast::crc32); }
napi_value adler32(Call& call) { return update(call, fast::adler32); }
napi_value crc32Combine(Call& call) { return combine(call, fast::crc32Combine); }
napi_value adler32Combine(Call& call) { return combine(call, fast::adler32Combine); }

napi_value parseGzipHeader(Call& call) {
  Bytes input = call.bytes();
  fast::GzipHeader header;
  fast::GzipHeaderParser parser;
  parser.start(&header);
  const Result result = parser.run(input);
  if (result.status == Status::End) return headerToObject(call.env(), header);
  if (result.status == Status::NeedInput) return nullptr;
  return Napi::String::New(call.env(), result.message);
}

napi_value measureBgzf(Call& call) {
  const Bytes input = call.bytes();
  const uint64_t enough = call.integer(kMaxSafeInteger);
  if (!bgzf::startsWithHeader(input)) return nullptr;
  Bytes rest = input;
  uint64_t plainSize = 0;
  while (const std::optional<bgzf::Member> member = bgzf::takeMember(rest)) {
    plainSize += member->plainSize;
    if (plainSize >= enough) break;
  }
  Napi::Object members = Napi::Object::New(call.env());
  members.Set("length", static_cast<double>(input.size() - rest.size()));
  members.Set("plainSize", static_cast<double>(plainSize));
  return members;
}

napi_value unpackSettings(Call& call) {
  const Settings settings = settingsOf(call.integer(kMaxSafeInteger));
  Napi::Object fields = Napi::Object::New(call.env());
  forEachField(settings, [&](const char* name, uint32_t /*bits*/, auto value) {
    fields.Set(name, static_cast<uint32_t>(value));
  });
  return fields;
}

napi_value raiseUncaught(Call& call) {
  napi_fatal_exception(call.env(), call.value());
  return nullptr;
}

napi_value describe(Call& call) {
  Napi::Object facts = Napi::Object::New(call.env());
  facts.Set("cpu", nameOf(activeTier()));
  if (const zlib::Library* library = zlib::library()) {
    facts.Set("zlib", library->version());
    facts.Set("zlibSource", library->isSystem ? "system" : "runtime");
  }
  return facts;
}

napi_value headerToObject(Napi::Env env, const fast::GzipHeader& header) {
  Napi::Object object = Napi::Object::New(env);
  const auto setField = [&](const char* key, const std::optional<std::string>& field) {
    if (field) object.Set(key, Napi::Buffer<char>::Copy(env, field->data(), field->size()));
  };
  object.Set("mtime", header.mtime);
  object.Set("os", uint32_t{header.os});
  setField("extra", header.extra);
  setField("name", header.name);
  setField("comment", header.comment);
  return object;
}

}  // namespace quickflate::binding
