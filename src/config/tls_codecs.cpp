#include "septet/config/tls_codecs.h"

#include <array>

namespace septet::codecs {

SettingCodec reloading_tls(SettingCodec codec) {
  codec.parse = [parse = codec.parse](Settings& settings, Bytes text) {
    parse(settings, text);
    ++settings.tls.revision;
  };
  return codec;
}

SettingCodec tls_protocols(FieldOf<std::string> field) {
  const auto parse = [](Bytes text) {
    constexpr std::array<Bytes, 4> kProtocols = {"tlsv1", "tlsv1.1", "tlsv1.2", "tlsv1.3"};
    const std::vector<std::string> names = parse_list(text);
    for (const std::string& name : names) parse_choice(name, kProtocols);
    return join(names);
  };
  return custom(field, parse, [](const std::string& names) { return names; });
}

}  // namespace septet::codecs
