// RDB's encodings, in files and in payloads, and what becomes of bad ones.

#include <fmt/core.h>
#include <gmock/gmock.h>

#include "septet/base/files.h"
#include "septet/commands/keys/errors.h"
#include "septet/dispatch/errors.h"
#include "septet/keyspace/keyspace.h"
#include "septet/memory/allocator.h"
#include "septet/persistence/rdb/rdb_writer.h"
#include "septet/persistence/snapshot/dump_payload.h"
#include "support/disk_test.h"

namespace septet {
namespace {

// Bytes in hex, and text after a quote: "02 'hi".
std::string spelt_bytes(Bytes spelling) {
  std::string bytes;
  for (Bytes rest = spelling; !rest.empty();) {
    const std::string word(rest.substr(0, rest.find(' ')));
    rest.remove_prefix(std::min(rest.size(), word.size() + 1));
    if (word[0] == '\'') bytes += word.substr(1);
    for (size_t at = 0; word[0] != '\'' && at < word.size(); at += 2) {
      bytes += static_cast<char>(std::stoi(word.substr(at, 2), nullptr, 16));
    }
  }
  return bytes;
}

std::string sealed(Bytes body, int version = rdb::kNewestVersion) {
  RdbWriter out(false);
  out.buffer().append(body);
  seal_payload(out, version);
  return std::string(out.buffer().view());
}

struct EncodedValue {
  Bytes bytes;
  Bytes query;
  Bytes reply;
  int version = rdb::kNewestVersion;
};

constexpr Bytes kAskList = "LRANGE k 0 -1";
constexpr Bytes kAskScores = "ZRANGE k 0 -1 WITHSCORES";
constexpr Bytes kAskDeadlines = "HPEXPIRETIME k FIELDS 2 a b";
constexpr Bytes kOneDeadline = "[:2199023255552, :-1]";  // 2^41

constexpr EncodedValue kEncodedValues[] = {
    {"00 c0 fe", "GET k", "-2"},
    {"00 c1 3930", "GET k", "12345"},
    {"00 c2 00000080", "GET k", "-2147483648"},
    {"00 4002 'hi", "GET k", "hi"},
    {"00 80 00000002 'hi", "GET k", "hi"},
    {"00 81 0000000000000002 'hi", "GET k", "hi"},
    {"00 c3 06 0c 01 'ab e0 01 01", "GET k", "abababababab"},
    {"01 02 01 'a c0 07", kAskList, "[a, 7]"},
    {"02 01 01 'a", "SMEMBERS k", "[a]"},
    {"03 03 01 'a 03 '1.5 01 'b fe 01 'c ff", kAskScores, "[c, -inf, a, 1.5, b, inf]"},
    {"04 01 01 'f 01 'v", "HGETALL k", "[f, v]"},
    {"05 01 01 'a 000000000000f83f", kAskScores, "[a, 1.5]"},
    {"09 12 02 01 'f 01 02 'v 0000 fe 01000000 'g 01 00 'w ff", "HGETALL k", "[f, v, g, w]"},
    {"0a 2c 2c000000 21000000 0700 00 01 'a 03 f3 02 fe ff 03 c0 0001 04 f0 000080 05 d0 00000001 06 e0 "
     "0000000001000000 ff",
     kAskList, "[a, 2, -1, 256, -8388608, 16777216, 4294967296]"},
    {"0b 0c 02000000 02000000 ffff 0500", "SMEMBERS k", "[-1, 5]"},
    {"0c 13 13000000 0d000000 0200 00 01 'a 03 03 '2.5 ff", kAskScores, "[a, 2.5]"},
    {"0d 11 11000000 0d000000 0200 00 01 'f 03 01 'v ff", "HGETALL k", "[f, v]"},
    {"0e 02 0e 0e000000 0a000000 0100 00 01 'a ff 0f 0f000000 0a000000 ffff 00 4001 'b ff", kAskList, "[a, b]"},
    {"10 0c 0c000000 0200 81 'f 02 05 01 ff", "HGETALL k", "[f, 5]"},
    {"11 0d 0d000000 0200 81 'a 02 df ff 02 ff", kAskScores, "[a, -1]"},
    {"12 02 01 01 'a 02 1e 1e000000 0400 e001 'b 03 f1 0080 03 f2 000001 04 f4 0000000001000000 09 ff", kAskList,
     "[a, b, -32768, 65536, 4294967296]"},
    {"14 0e 0e000000 0100 f0 01000000 'a 06 ff", "SMEMBERS k", "[a]"},
    {"16 02 81 0000020000000000 01 'a 01 'v 00 01 'b 01 'v", kAskDeadlines, kOneDeadline},
    {"16 02 01 'a 01 'v 0000000000020000 01 'b 01 'v ffffffffffffffff", kAskDeadlines, kOneDeadline,
     rdb::kValkeyVersion},
    {"17 1d 1d000000 0600 81 'a 02 01 01 f4 0000000000020000 09 81 'b 02 01 01 00 01 ff", kAskDeadlines, kOneDeadline},
    {"18 0000000000020000 02 01 01 'a 01 'v 00 01 'b 01 'v", kAskDeadlines, kOneDeadline},
    {"19 0000000000020000 1d 1d000000 0600 81 'a 02 01 01 f4 0000000000020000 09 81 'b 02 01 01 00 01 ff",
     kAskDeadlines, kOneDeadline},
    // A deleted entry, one with the node's names, and one with its own.
    {"0f 01 10 0000000000000005 0000000000000001 36 36000000 1600 0201 0101 0101 81 'f 02 0001 0301 "
     "0001 0001 0701 0401 0201 0001 0101 0801 0401 0001 0101 dfff02 0101 81 'g 02 0901 0601 ff 02 06 00 00",
     "XRANGE k - +", "[[5-2, [f, 8]], [6-0, [g, 9]]]"},
    {"13 00 00 09 00 00 00 03 00 04 01 01 'g 09 00 04 00 00", "XINFO GROUPS k",
     "[[name, g, consumers, :0, pending, :0, last-delivered-id, 9-0, entries-read, :4, lag, :0]]"},
    {"15 00 00 09 00 00 00 00 00 04 01 01 'g 09 00 04 01 0000000000000002 0000000000000001 0700000000000000 03 "
     "01 01 'c 0800000000000000 ffffffffffffffff 01 0000000000000002 0000000000000001",
     "XPENDING k g", "[:1, 2-1, 2-1, [[c, 1]]]"},
    {"07 81 b5a8ab85ab21f800 02 01 05 01 'k 05 01 'f 02 07 02 00 05 01 'v 00", "EXHGETWITHVER k f", "[v, :7]"},
};

class RdbFormatTest : public DiskTest {
 protected:
  std::string restore(Bytes payload) { return run_words({"RESTORE", "k", "0", std::string(payload), "REPLACE"}); }

  // The error of a start from these bytes, or empty. The file is left as it was.
  std::string load_error(const std::string& file) {
    folder_.write("dump.rdb", file);
    std::string text;
    try {
      restart();
    } catch (const LoadError& error) {
      text = error.what();
    }
    EXPECT_EQ(folder_.read("dump.rdb"), file);
    return text;
  }

  static std::string mutated(std::string bytes, Random& random) {
    constexpr uint8_t kTelling[] = {0, 1, 0x3f, 0x40, 0x7f, 0x80, 0x81, 0xc3, 0xf0, 0xfe, 0xff};
    for (uint64_t edits = 1 + random.below(3); edits > 0 && !bytes.empty(); --edits) {
      const size_t at = random.below(bytes.size());
      const auto byte = static_cast<char>(random.below(2) == 0 ? random() : kTelling[random.below(sizeof(kTelling))]);
      const uint64_t kind = random.below(8);
      bytes.replace(at, kind == 0 ? 0 : 1, kind == 1 ? 0 : 1, byte);
    }
    return bytes;
  }
};

TEST_F(RdbFormatTest, EveryEncodingLoads) {
  for (const EncodedValue& value : kEncodedValues) {
    SCOPED_TRACE(value.bytes);
    ASSERT_EQ(restore(sealed(spelt_bytes(value.bytes), value.version)), kOk);
    EXPECT_EQ(run(value.query), value.reply);
  }
}

TEST_F(RdbFormatTest, ValuesThatCommandsCouldNotMakeAreRefused) {
  run("SET k kept");
  for (const Bytes bytes : {"01 00",
                            "02 00",
                            "04 00",
                            "05 00",
                            "10 07 07000000 0000 ff",  // empty
                            "02 02 01 '1 c0 01",
                            "04 02 01 'f 01 'v 01 'f 01 'w",  // twice
                            "0b 0c 02000000 02000000 0500 0500",
                            "03 02 01 'a 01 '1 01 'a 01 '2",
                            "05 01 01 'a 000000000000f87f",
                            "03 01 01 'a fd",
                            "11 0f 0f000000 0200 81 'a 02 83 'nan 04 ff",  // NaN
                            "10 0a 0a000000 0100 81 'f 02 ff",             // half a field
                            "14 0a 0a000000 0200 81 'a 02 ff",             // a wrong count
                            "18 ffffffffffffff7f 01 05 01 'a 01 'v",       // a deadline that overflows
                            "00 81 7fffffffffffffff 'x",
                            "01 81 7fffffffffffffff 01 'x",  // only declared
                            "00 c3 02 80 7fffffff 00 'x",
                            "00 c3 00 05",
                            "07 81 0000000000000400 00",
                            "08",
                            "fa"}) {
    EXPECT_EQ(restore(sealed(spelt_bytes(bytes))), error(errors::kPayloadFormat)) << bytes;
  }
  EXPECT_EQ(run("GET k"), "kept");
}

TEST_F(RdbFormatTest, StreamsThatCommandsCouldNotMakeAreRefused) {
  const std::string id = " 0000000000000005 0000000000000001 ";
  const auto node = [&](Bytes live) {
    return fmt::format("10{}1c 1c000000 0a00 {}01 0001 0101 81 'f 02 0001 0201 0001 0001 0701 0401 ff ", id, live);
  };
  const std::string group = "0f 00 00 09 00 01 01 'g 09 00 ";
  const std::string pending = id.substr(1) + "0000000000000000 01 ";
  const std::string owner = "01 'c 0000000000000000 01" + id;
  EXPECT_EQ(restore(sealed(spelt_bytes("0f 01 " + node("01") + "01 05 01 00"))), kOk);
  EXPECT_EQ(restore(sealed(spelt_bytes(group + "01 " + pending + "01 " + owner))), kOk);
  const std::string payloads[] = {
      "0f 01 " + node("02") + "01 05 01 00",                                // a node's count
      "0f 01 " + node("01") + "02 05 01 00",                                // the stream's count
      "0f 01 " + node("01") + "01 05 00 00",                                // an entry after the last ID
      "0f 02 " + node("01") + node("01") + "02 05 01 00",                   // an ID twice
      "13 01 " + node("01") + "01 05 01 05 01 00 00 00 00",                 // more than were added
      group + "01 " + pending + "00",                                       // no owner
      group + "00 01 " + owner,                                             // owned but not pending
      group + "02 " + pending + pending + "01 " + owner,                    // pending twice
      group + "01 " + pending + "02 " + owner + "01 'd" + owner.substr(5),  // two owners
  };
  for (const std::string& bytes : payloads) {
    EXPECT_EQ(restore(sealed(spelt_bytes(bytes))), error(errors::kPayloadFormat)) << bytes;
  }
}

TEST_F(RdbFormatTest, NumbersBeyondThoseOfCommandsDoNotStopTheNextStart) {
  struct Case {
    Bytes payload;
    Bytes write;
    Bytes query;
    Bytes answer;
  };
  constexpr Case kCases[] = {
      {"13 00 00 00 00 00 00 00 00 81 ffffffffffffffff 00", "XADD k 1 f v", "XINFO STREAM k",
       "entries-added, :9223372036854775807,"},
      {"07 81 b5a8ab85ab21f800 02 01 05 01 'k 05 01 'f 02 81 ffffffffffffffff 02 00 05 01 'v 00", "EXHSET k f w",
       "EXHGETWITHVER k f", "[v, :9223372036854775807]"},
      {"18 0000000000000400 01 01 01 'a 01 '1", "HINCRBYFLOAT k a 1", "HPEXPIRETIME k FIELDS 1 a",
       "[:1125899906842624]"},
  };
  run("CONFIG SET appendonly yes");
  finish_saving();
  for (const Case& each : kCases) {
    ASSERT_EQ(restore(sealed(spelt_bytes(each.payload))), kOk) << each.payload;
    run(each.write);
    for (const Bytes reload : {"DEBUG LOADAOF", "DEBUG RELOAD"}) {
      ASSERT_EQ(run(reload), kOk) << each.write;
      EXPECT_THAT(run(each.query), testing::HasSubstr(std::string(each.answer)));
    }
  }
}

TEST_F(RdbFormatTest, MutatedPayloadIsRefusedOrGivesASoundValue) {
  Random random(1);
  const size_t before = memory::usage().data_bytes();
  run("DEBUG SET-ACTIVE-EXPIRE 0");
  int accepted = 0;
  for (int round = 0; round < 300; ++round) {
    for (const EncodedValue& value : kEncodedValues) {
      const std::string reply = restore(sealed(mutated(spelt_bytes(value.bytes), random), value.version));
      if (reply == error(errors::kPayloadFormat)) continue;
      ASSERT_EQ(reply, kOk);
      ++accepted;
      services().keyspace.check_invariants();
      ASSERT_EQ(restore(run("DUMP k")), kOk);
    }
  }
  EXPECT_GT(accepted, 500);
  EXPECT_LT(memory::usage().data_bytes(), before + 64 * kKiB);
}

TEST_F(RdbFormatTest, MutatedFileLoadsOrGivesItsPlace) {
  std::string file = spelt_bytes("'REDIS0012 fa 01 'a c0 01 fe 01 fb 20 01 fc 0000000000020000 f8 05");
  char name = 'A';
  for (const EncodedValue& value : kEncodedValues) {
    const std::string bytes = spelt_bytes(value.bytes);
    if (value.version != rdb::kValkeyVersion) file += std::string{bytes[0], 1, name++} + bytes.substr(1);
  }
  file += spelt_bytes("ff 0000000000000000");
  ASSERT_EQ(load_error(file), "");
  Random random(1);
  for (int round = 0; round < 1000; ++round) {
    folder_.write("dump.rdb", mutated(file, random));
    try {
      services().persistence.reload({}, [] {});
    } catch (const LoadError& error) {
      ASSERT_THAT(error.what(), testing::HasSubstr("dump.rdb\": at offset "));
    }
  }
  for (size_t size = 0; size < file.size(); ++size) {
    folder_.write("dump.rdb", file.substr(0, size));
    EXPECT_THROW(services().persistence.reload({}, [] {}), LoadError);
  }
}

TEST_F(RdbFormatTest, BadFileStopsTheStartWithItsOffsetAndCause) {
  const std::pair<Bytes, Bytes> kCases[] = {
      {"'NOTANRDBFILE", "at offset 0, it is not an RDB file"},
      {"'REDIS0013 ff", "at offset 0, its RDB version is 13"},
      {"'REDIS0010 00 01 'k 05 'abc", "at offset 9, the data ends too soon, in the key \"k\""},
      {"'REDIS0010 ff 0100000000000000", "at offset 9, its checksum is wrong"},
      {"'REDIS0004 00 01 'k 00 00 01 'k 00 ff", "at offset 13, it has the key \"k\" twice"},
      {"'REDIS0010 fe 10", "at offset 9, it has database 16, but the setting 'databases' is 16"},
      {"'REDIS0010 07 01 'k 81 45e25238df912c03", "the module type 'ReJSON-RL' (version 3)"},
  };
  for (const auto& bad : kCases)
    EXPECT_THAT(load_error(spelt_bytes(bad.first)), testing::HasSubstr(std::string(bad.second)));
}

TEST_F(RdbFormatTest, DeclaredNumberOfKeysIsOnlyAHint) {
  const std::string padding(100'000, 'x');
  folder_.write("dump.rdb",
                spelt_bytes("'REDIS0004 fb 81 7fffffffffffffff 00 00 01 'k 80 000186a0") + padding + "\xff");
  EXPECT_EQ(run("DEBUG RELOAD NOSAVE"), kOk);
  EXPECT_THAT(std::stoul(info("table_bytes")), testing::AllOf(testing::Gt(10'000U), testing::Lt(padding.size())));
  EXPECT_EQ(run("RANDOMKEY"), "k");
  Random random(1);
  fill_sample_data(requester(), random, Dialect::kRedis70);
  for (const std::string& key : items("KEYS *")) ASSERT_EQ(run_words({"DEL", key}), ":1");
  EXPECT_EQ(run("DBSIZE"), ":0");
}

TEST_F(RdbFormatTest, FilesOfOtherVersionsLoad) {
  folder_.write("dump.rdb", spelt_bytes("'REDIS0001 fe 00 fd 00000070 00 01 'k 01 'v 02 01 'e 00 ff"));
  EXPECT_EQ(restart().run("EXPIRETIME k"), ":1879048192");
  EXPECT_EQ(restart().run("EXISTS e"), ":0");
  folder_.write("dump.rdb",
                spelt_bytes("'VALKEY080 f4 01 01 00 16 01 'k 01 01 'a 01 'v 0000000000020000 ff 0000000000000000"));
  EXPECT_EQ(restart().run(kAskDeadlines), "[:2199023255552, :-2]");
}

// The files in tests/fixtures are never rewritten. Each was saved after the commands beside it.
TEST_F(RdbFormatTest, FilesOfEarlierReleasesLoad) {
  for (const Bytes name : {"rdb-10", "rdb-10-packed", "rdb-12"}) {
    const std::string path = fmt::format("{}/{}", SEPTET_FIXTURES_PATH, name);
    run("FLUSHALL");
    client_.send(read_whole_file(path + ".txt"));
    EXPECT_THAT(client_.read(), testing::Not(testing::HasSubstr("-ERR")));
    folder_.write("dump.rdb", read_whole_file(path + ".rdb"));
    EXPECT_EQ(first_difference(data(), restart().data()), "");
    EXPECT_NE(run("DBSIZE"), ":0");
  }
}

TEST_F(RdbFormatTest, DumpAndRestoreKeepEveryValue) {
  Random random(1);
  fill_sample_data(requester(), random, Dialect::kFieldExpiry);
  const auto expected = data();
  for (const std::string& key : items("KEYS *")) {
    const std::string deadline = run_words({"PEXPIRETIME", key}).substr(1);
    ASSERT_EQ(
        run_words({"RESTORE", key, deadline == "-1" ? "0" : deadline, run_words({"DUMP", key}), "REPLACE", "ABSTTL"}),
        kOk);
  }
  EXPECT_EQ(first_difference(expected, data()), "");
}

TEST_F(RdbFormatTest, RestoreFollowsItsOptions) {
  EXPECT_EQ(run("DUMP k"), kNull);
  run("SET k v");
  const std::string payload = run("DUMP k");
  const auto restore_with = [&](Bytes ttl, Bytes options) {
    return run(fmt::format("RESTORE k {} {} {}", ttl, quote(payload), options));
  };
  EXPECT_EQ(restore_with("0", ""), error(errors::kBusyKey));
  EXPECT_EQ(restore_with("-1", "REPLACE"), error(errors::kNegativeTtl));
  EXPECT_EQ(restore_with("0", "IDLETIME -1"), error(errors::kNegativeIdleTime));
  EXPECT_EQ(restore_with("0", "FREQ 256"), error(errors::kFrequencyOutOfRange));
  EXPECT_EQ(restore_with("0", "FREQ 1 IDLETIME 1"), error(errors::kSyntax));
  EXPECT_EQ(restore(payload.substr(2)), error(errors::kPayloadFooter));
  EXPECT_EQ(restore(sealed(payload_body(payload), 13)), error(errors::kPayloadFooter));

  EXPECT_EQ(restore_with("500", "REPLACE IDLETIME 90"), kOk);
  EXPECT_EQ(run("PTTL k"), ":500");
  EXPECT_EQ(run("OBJECT IDLETIME k"), ":90");
  run("CONFIG SET maxmemory-policy allkeys-lfu");
  EXPECT_EQ(restore_with("0", "REPLACE FREQ 100"), kOk);
  EXPECT_EQ(run("OBJECT FREQ k"), ":100");
  EXPECT_EQ(run("PTTL k"), ":-1");
  EXPECT_EQ(restore_with("1000", "REPLACE ABSTTL"), kOk);
  EXPECT_EQ(run("DBSIZE"), ":0");
}

TEST_F(RdbFormatTest, RestoredFieldsExpireUnprompted) {
  run("HSET hash f v");
  run("HPEXPIRE hash 100 FIELDS 1 f");
  ASSERT_EQ(restore(run("DUMP hash")), kOk);
  advance(101ms);
  EXPECT_EQ(run("DBSIZE"), ":0");
}

}  // namespace
}  // namespace septet
