#include "septet/scripting/script.h"

#include <openssl/evp.h>

#include "septet/base/error.h"
#include "septet/base/hex.h"
#include "septet/base/words.h"
#include "septet/dispatch/command.h"
#include "septet/scripting/errors.h"

namespace septet {

uint8_t find_script_flag(Bytes name) {
  for (size_t bit = 0; bit < kScriptFlagNames.size(); ++bit) {
    if (name == kScriptFlagNames[bit]) return 1 << bit;
  }
  return 0;
}

uint64_t command_flags_for(uint8_t script_flags, uint64_t command_flags) {
  if ((script_flags & kUndeclared) != 0) return command_flags;
  command_flags &= ~(kWrite | kDenyOom | kStale | kMayReplicate);
  if ((script_flags & kNoWrites) == 0) command_flags |= kWrite;
  if ((script_flags & (kNoWrites | kAllowOom)) == 0) command_flags |= kDenyOom;
  if ((script_flags & kAllowStale) != 0) command_flags |= kStale;
  return command_flags;
}

std::optional<Shebang> parse_shebang(Bytes source) {
  const size_t end = source.find('\n');
  if (end == Bytes::npos) return std::nullopt;
  std::optional<std::vector<std::string>> words = split_words(source.substr(0, end));
  if (!words) return std::nullopt;
  return Shebang{std::move(*words), source.substr(end)};
}

std::string sha1_hex(Bytes text) {
  // Looked up once, since that takes longer than hashing a small script.
  static const EVP_MD* const algorithm = EVP_MD_fetch(nullptr, "SHA1", nullptr);
  std::array<unsigned char, 20> digest{};
  if (EVP_Digest(text.data(), text.size(), digest.data(), nullptr, algorithm, nullptr) != 1) refuse(errors::kNoSha1);
  return to_hex(digest);
}

}  // namespace septet
