// The functions of lib/binding/native.ts that need no state.
#pragma once

#include "binding/call.h"
#include "fast/framing/gzip_header.h"

namespace quickflate::binding {

napi_value crc32(Call& call);
napi_value adler32(Call& call);
napi_value crc32Combine(Call& call);
napi_value adler32Combine(Call& call);
napi_value parseGzipHeader(Call& call);
napi_value measureBgzf(Call& call);
// Lets a test see that both sides read the settings word alike.
napi_value unpackSettings(Call& call);
napi_value raiseUncaught(Call& call);
napi_value describe(Call& call);

// Setting a property can run JavaScript, so `header` must not belong to a session.
napi_value headerToObject(Napi::Env env, const fast::GzipHeader& header);

}  // namespace quickflate::binding
