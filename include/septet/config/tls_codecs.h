#pragma once

#include "septet/config/codecs.h"

namespace septet::codecs {

// Setting it, even to the value that it has, makes the server read its TLS files again.
SettingCodec reloading_tls(SettingCodec codec);

// Names such as TLSv1.3, or nothing for the default.
SettingCodec tls_protocols(FieldOf<std::string> field);

}  // namespace septet::codecs
