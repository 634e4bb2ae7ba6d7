// libFuzzer's entry points. `PROGRAM --seed FOLDER` writes FOLDER/seeds/ and FOLDER/dictionary, and ends.

#include <fmt/core.h>

#include <filesystem>
#include <fstream>
#include <set>

#include "fuzz/target.h"
#include "septet/base/files.h"
#include "septet/base/log.h"

namespace septet::fuzz {
namespace {

void write_seeds(const std::string& folder) {
  const Seeds seeds = make_seeds();
  std::filesystem::create_directories(folder + "/seeds");
  for (size_t index = 0; index < seeds.inputs.size(); ++index) {
    std::ofstream(fmt::format("{}/seeds/{}", folder, index), std::ios::binary) << seeds.inputs[index];
  }
  std::ofstream dictionary(folder + "/dictionary");
  for (const std::string& word : std::set(seeds.words.begin(), seeds.words.end())) {
    if (word.empty()) continue;
    dictionary << '"';
    for (const char byte : word) dictionary << fmt::format("\\x{:02x}", static_cast<uint8_t>(byte));
    dictionary << "\"\n";
  }
}

}  // namespace

void report(Bytes fault) {
  fmt::print(stderr, "Finding: {}\n", fault);
  std::abort();
}

std::string read_source(Bytes path) { return read_whole_file(fmt::format("{}/{}", SEPTET_SOURCE_PATH, path)); }

}  // namespace septet::fuzz

extern "C" int LLVMFuzzerInitialize(const int* count, char*** arguments) {
  septet::log::set_level(septet::log::Level::kNothing);
  if (*count != 3 || septet::Bytes((*arguments)[1]) != "--seed") return 0;
  septet::fuzz::write_seeds((*arguments)[2]);
  std::exit(EXIT_SUCCESS);
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  septet::fuzz::try_input({reinterpret_cast<const char*>(data), size});
  return 0;
}
