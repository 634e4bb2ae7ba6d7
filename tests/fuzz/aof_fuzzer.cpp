// A start from an AOF. An input is a manifest and the files "a", "b" and "c", with a separator between them.
// With no manifest, "a" is the single file of Redis 6.
//
// A refused start changes no file. What loads can be saved, and a write after it survives the next start.

#include <algorithm>

#include "fuzz/fuzzed_server.h"
#include "fuzz/grammar.h"
#include "fuzz/replies.h"
#include "fuzz/target.h"
#include "septet/base/words.h"
#include "septet/durability/persistence.h"
#include "septet/persistence/aof/aof_manifest.h"

namespace septet::fuzz {
namespace {

constexpr Bytes kSeparator = "\n====\n";
constexpr const char* kManifest = "appendonly.aof.manifest";

Disk to_disk(Bytes input) {
  const Bytes manifest = take_until(input, kSeparator);
  if (manifest.empty()) return {{"appendonly.aof", std::string(input)}};
  Disk disk = {{kManifest, std::string(manifest)}};
  for (const char* name : {"a", "b", "c"}) disk[name] = take_until(input, kSeparator);
  return disk;
}

void check_manifest(Bytes text) {
  const AofManifest manifest = AofManifest::parse(text, kManifest);
  const AofManifest again = AofManifest::parse(manifest.format(), kManifest);
  expect(again.names() == manifest.names() && again.format() == manifest.format(), "a manifest reads back changed");
}

// A replay may rightly make a string or a reply of 512 MiB, whatever the settings say.
bool may_ask_for_huge_string(Bytes input) {
  std::string text = to_lower(input);
  std::replace_if(
      text.begin(), text.end(), [](char c) { return c >= '0' && c <= '9'; }, '0');
  const auto has = [&](Bytes part) { return text.find(part) != std::string::npos; };
  return has("000000") && (has("setrange") || has("setbit") || has("bitfield") || has("rand"));
}

std::string to_requests(Bytes lines) {
  std::string bytes;
  while (!lines.empty()) bytes += to_request(split_words(take_until(lines, "\n")).value());
  return bytes;
}

}  // namespace

void try_input(Bytes input) {
  if (may_ask_for_huge_string(input)) return;
  const LeakCheck leaks;
  Settings settings = fuzzing_settings();
  settings.aof.is_enabled = true;
  settings.snapshots.has_checksum = false;  // so that mutations of a base get past it
  const Disk disk = to_disk(input);
  FuzzedServer server(settings, disk);
  if (!server.start().empty()) return expect(server.files.contents() == disk, "a refused start changes the files");
  if (disk.contains(kManifest)) check_manifest(disk.at(kManifest));
  server.check_save();

  FuzzedClient(server.engine).run({"SET", "after the start", "kept"});
  expect(server.services().persistence.aof.finish(false), "the AOF is not synced");
  settings.aof.cuts_torn_tail = false;
  FuzzedServer next(settings, server.files.contents());
  const std::string refusal = next.start();
  expect(refusal.empty(), "the next start fails: " + refusal);
  expect(FuzzedClient(next.engine).run({"GET", "after the start"}) == "kept", "the next start loses a write");
}

Seeds make_seeds() {
  const Grammar& grammar = Grammar::instance();
  Seeds seeds{.words = {std::string(kSeparator), "file a seq 1 type h\n", "file c seq 9 type i\n", "#TS:1\r\n",
                        to_request({"MULTI"}), to_request({"EXEC"}), to_request({"SELECT", "1"})}};
  const auto add = [&](Bytes base, Bytes increment) {
    seeds.inputs.push_back(
        fmt::format("file a seq 1 type b\nfile b seq 1 type i\n{0}{1}{0}{2}", kSeparator, base, increment));
    seeds.inputs.push_back(fmt::format("{}{}{}", kSeparator, base, increment));
  };
  add(read_source("tests/fixtures/aof-0.1.0/appendonly.aof.2.base.rdb"),
      read_source("tests/fixtures/aof-0.1.0/appendonly.aof.2.incr.aof"));
  add(read_source("tests/fixtures/rdb-12.rdb"), to_requests(read_source("tests/fixtures/rdb-12.txt")));
  Random random(1);
  for (const SampleKey& key : sample_keys()) add("", to_requests(key.lines));
  for (const Grammar::Form& form : grammar.forms()) {
    const std::string request = to_request(grammar.draw(form, random));
    if (request.size() < 64) seeds.words.push_back(request);  // libFuzzer drops longer words
    seeds.inputs.push_back(std::string(kSeparator) + request);
  }
  return seeds;
}

}  // namespace septet::fuzz
