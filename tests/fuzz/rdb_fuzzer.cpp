// Dump files, and the payloads of RESTORE and FUNCTION RESTORE. An input is a file without its checksum, or else a
// byte for the version and the body of a payload. The checksum is added here, so that mutations get past it.
//
// What loads can be read, saved and loaded again equal, also after commands have changed it. Their effects load.

#include "fuzz/fuzzed_server.h"
#include "fuzz/grammar.h"
#include "fuzz/replies.h"
#include "fuzz/target.h"
#include "septet/base/words.h"
#include "septet/persistence/rdb/crc64.h"
#include "septet/persistence/snapshot/dump_payload.h"
#include "septet/persistence/snapshot/rdb_loader.h"

namespace septet::fuzz {
namespace {

std::string little_endian(uint64_t value, size_t size) { return {reinterpret_cast<const char*>(&value), size}; }

std::string with_checksum(const std::string& bytes) { return bytes + little_endian(crc64(0, bytes), 8); }

// Moves the value to the key that its commands use, and runs some of those.
void use_value(FuzzedServer& server, Random& random) {
  std::string kind = FuzzedClient(server.engine).run({"TYPE", "key"}).substr(1);
  if (kind == "tairhash-") kind = "exhash";
  FuzzedClient(server.engine).run({"COPY", "key", kind});
  for (int count = 0; count < 8; ++count) {
    const Bytes other = kind == "string" ? "hyperloglog" : "geo";
    const bool as_other = count == 7 && (kind == "string" || kind == "zset");
    FuzzedClient client(server.engine);
    if (as_other) client.run({"COPY", "key", std::string(other)});
    client.run(Grammar::instance().draw(as_other ? other : kind, random));
  }
}

// False if it is refused.
bool try_payload(FuzzedServer& server, Bytes input) {
  const std::string payload = with_checksum(std::string(input.substr(1)) + input[0] + '\0');
  EffectLog effects(server);
  FuzzedClient client(server.engine);
  if (client.run({"FUNCTION", "RESTORE", payload}) == "+OK") return true;
  if (client.run({"RESTORE", "key", "0", payload}) != "+OK") {
    expect(client.run({"DBSIZE"}) == ":0", "a refused payload leaves a key");
    return false;
  }
  const Data restored = server.data();
  if (restored.empty()) return true;  // all its fields are expired
  const std::string reply = client.run({"RESTORE", "key", "0", unescape(client.run({"DUMP", "key"})), "REPLACE"});
  expect(reply == "+OK", "RESTORE refuses what DUMP gives: " + reply);
  const std::string difference = first_difference(restored, server.data());
  expect(difference.empty(), "after DUMP and RESTORE: " + difference);
  Random random(crc64(0, input));
  use_value(server, random);
  effects.check();
  return true;
}

// Septet saves few of Redis's packed forms, so the seeds for those are made here.
std::string listpack_of(const Strings& items) {
  std::string entries;
  for (const std::string& item : items) {
    const std::optional<int64_t> number = parse_integer(item);
    const std::string entry = number ? "\xf4" + little_endian(*number, 8) : little_endian(0x80 | item.size(), 1) + item;
    entries += entry + static_cast<char>(entry.size());
  }
  return little_endian(entries.size() + 7, 4) + little_endian(items.size(), 2) + entries + '\xff';
}

std::string ziplist_of(const Strings& items) {
  std::string entries;
  for (const std::string& item : items) entries += little_endian(item.size() << 8, 2) + item;
  return little_endian(entries.size() + 11, 8) + little_endian(items.size(), 2) + entries + '\xff';
}

std::string payload_input(rdb::ValueType type, Bytes head, Bytes packed) {
  return fmt::format("{:c}{:c}{}{:c}{:c}{}", rdb::kNewestVersion, static_cast<int>(type), head,
                     static_cast<int>(rdb::kLength14), packed.size(), packed);
}

void add_packed_seeds(Seeds& seeds) {
  using namespace std::string_view_literals;
  const Strings pairs = {"a", "1", "bb", "2.5"};
  const Strings triples = {"a", "1", "1700000001000", "b", "x", "0"};
  for (const rdb::ValueType type : {rdb::kListZiplist, rdb::kSortedSetZiplist, rdb::kHashZiplist}) {
    seeds.inputs.push_back(payload_input(type, "", ziplist_of(pairs)));
  }
  for (const rdb::ValueType type : {rdb::kHashListpack, rdb::kSortedSetListpack, rdb::kSetListpack}) {
    seeds.inputs.push_back(payload_input(type, "", listpack_of(pairs)));
  }
  seeds.inputs.insert(seeds.inputs.end(), {payload_input(rdb::kListOfZiplists, "\1", ziplist_of(pairs)),
                                           payload_input(rdb::kListOfListpacks, "\1\2", listpack_of(pairs)),
                                           payload_input(rdb::kEarlyExpiringHashListpack, "", listpack_of(triples)),
                                           payload_input(rdb::kExpiringHashListpack, "earliest", listpack_of(triples)),
                                           payload_input(rdb::kSetIntset, "", "\2\0\0\0\2\0\0\0\1\0\2\0"sv),
                                           payload_input(rdb::kHashZipmap, "", "\1\1k\1\0v\xff"sv)});
}

}  // namespace

void try_input(Bytes input) {
  if (input.empty()) return;
  Grammar::instance();
  const LeakCheck leaks;
  Settings settings = fuzzing_settings();
  if (input.size() % 2 == 0) shrink_packing(settings);
  const bool is_file = RdbLoader::has_magic(input);
  FuzzedServer server(settings, is_file ? Disk{{"dump.rdb", with_checksum(std::string(input))}} : Disk());
  if (is_file ? server.start().empty() : try_payload(server, input)) server.check_save();
}

Seeds make_seeds() {
  Seeds seeds{.words = {"REDIS0012", "VALKEY080", little_endian(FakeClock::kStart, 8), little_endian(INT64_MAX, 8),
                        "\x81" + little_endian(UINT64_MAX, 8), "\x81" + little_endian(UINT64_MAX - 0x80, 8)}};
  const auto add_file = [&](const std::string& file) { seeds.inputs.push_back(file.substr(0, file.size() - 8)); };
  for (const Bytes name : {"rdb-10.rdb", "rdb-12.rdb", "aof-0.1.0/appendonly.aof.2.base.rdb"}) {
    add_file(read_source(fmt::format("tests/fixtures/{}", name)));
  }
  FuzzedServer server;
  FuzzedClient client(server.engine);
  const auto add_payload = [&](const Strings& request) {
    const std::string payload = unescape(client.run(request));
    seeds.inputs.push_back(static_cast<char>(payload_version(payload)) + std::string(payload_body(payload)));
  };
  for (const SampleKey& key : sample_keys()) {
    for (Bytes lines = key.lines; !lines.empty();) {
      const Strings request = split_words(take_until(lines, "\n")).value();
      client.run(request);
      add_payload({"DUMP", request[0] == "SET" ? request[1] : std::string(key.kind)});
    }
  }
  client.run({"FUNCTION", "LOAD", "#!lua name=f\nredis.register_function('f', function() return 1 end)"});
  add_payload({"FUNCTION", "DUMP"});
  // With the largest numbers that commands allow, which mutations then push further.
  for (const Bytes line : {"EXHSET exhash a 1 ABS 9223372036854775807", "HPEXPIREAT hash 70368744177663 FIELDS 1 a",
                           "XSETID stream 3 ENTRIESADDED 9223372036854775807"}) {
    const Strings request = split_words(line).value();
    client.run(request);
    add_payload({"DUMP", request[1]});
  }
  server.check_save();
  add_file(server.files.contents().at("dump.rdb"));
  add_packed_seeds(seeds);
  return seeds;
}

}  // namespace septet::fuzz
