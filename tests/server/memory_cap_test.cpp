// Each stated limit, against a server that has far less address space than the requests ask for.

#include <fmt/core.h>
#include <sys/resource.h>

#include <list>

#include "septet/base/words.h"
#include "septet/persistence/rdb/crc64.h"
#include "server/fixture.h"

namespace septet {
namespace {

using namespace std::string_view_literals;

class MemoryCapTest : public RunningServerTest {
 protected:
  using Case = std::pair<Bytes, Bytes>;  // what is sent, and a part of the answer

  static constexpr rlim_t kCap = 192 * kMiB;

  void SetUp() override {
#ifdef SEPTET_SANITIZE
    GTEST_SKIP() << "AddressSanitizer takes terabytes of address space";
#endif
    const rlimit cap = {kCap, kCap};
    ASSERT_EQ(prlimit(client_.info("process_id"), RLIMIT_AS, &cap, nullptr), 0);
  }
  void TearDown() override { EXPECT_EQ(client_.call({"PING"}), "PONG"); }

  std::string run(Bytes line) { return client_.call(split_words(line).value()); }

  void expect_answers(std::initializer_list<Case> cases) {
    for (const auto& [line, answer] : cases) EXPECT_THAT(run(line), testing::HasSubstr(std::string(answer))) << line;
  }
  void expect_script_errors(std::initializer_list<Case> cases) {
    for (const auto& [script, cause] : cases) {
      EXPECT_THAT(client_.call({"EVAL", std::string(script), "0"}),
                  testing::AllOf(testing::StartsWith("ERR"), testing::HasSubstr(std::string(cause))))
          << script;
    }
  }

  void fill_each_type() {
    for (const Bytes line : {"RPUSH list a", "SADD set a", "HSET hash a 1", "ZADD zset 1 a", "EXHSET exhash a 1",
                             "XADD stream 1 a 1", "XGROUP CREATE stream g 0", "GEOADD geo 1 1 a"}) {
      run(line);
    }
  }

  // What a second server with the same cap says, when its folder has this file and it does not start.
  static std::string refusal_of_start(Bytes file, Bytes contents, const Strings& flags = {}) {
    const TempFolder folder;
    folder.write(file, contents);
    Strings command = {"prlimit", fmt::format("--as={}", kCap), septet_program(), "--dir", folder.path()};
    command.insert(command.end(), {"--bind", "127.0.0.1", "--port", std::to_string(free_port())});
    command.insert(command.end(), flags.begin(), flags.end());
    Process server(command);
    EXPECT_EQ(server.wait(), 1) << server.output();
    return server.output();
  }

  // Values in RDB's format, each after its type, that declare a gigabyte or more.
  static constexpr Bytes kBoastingValues[] = {
      "\x00\x80\x7f\xff\xff\xffx"sv,                                                  // a string
      "\x00\xc3\x02\x80\x7f\xff\xff\xff\x00x"sv,                                      // a compressed one
      "\x01\x81\x7f\xff\xff\xff\xff\xff\xff\xff\x01x"sv,                              // a list
      "\x02\x80\x7f\xff\xff\xff\x01x"sv,                                              // a set
      "\x04\x80\x7f\xff\xff\xff\x01x\x01x"sv,                                         // a hash
      "\x05\x80\x7f\xff\xff\xff\x01x"sv,                                              // a sorted set
      "\x0b\x0a\x02\x00\x00\x00\xff\xff\xff\x7f\x01\x00"sv,                           // an intset
      "\x14\x0c\x0c\x00\x00\x00\x01\x00\xf0\xff\xff\xff\x7f\xff"sv,                   // an entry of a listpack
      "\x13\x80\x7f\xff\xff\xff"sv,                                                   // a stream's nodes
      "\x0f\x00\x00\x00\x00\x80\x7f\xff\xff\xff\x01g\x00\x00\x80\x7f\xff\xff\xff"sv,  // its groups, and pending entries
      "\xf5\xc3\x02\x80\x7f\xff\xff\xff\x00x"sv,                                      // a library of functions
  };
};

TEST_F(MemoryCapTest, RequestPastALimitIsAProtocolError) {
  const std::string long_line(64 * kKiB + 1, '1');
  const std::pair<std::string, Bytes> cases[] = {{"*1\r\n$536870913\r\n", "invalid bulk length"},
                                                 {"*2147483648\r\n", "invalid multibulk length"},
                                                 {long_line, "too big inline request"},
                                                 {"*" + long_line, "too big mbulk count string"},
                                                 {"*1\r\n$" + long_line, "too big bulk count string"}};
  for (const auto& [request, cause] : cases) {
    RawConnection raw(server_.port());
    raw.send(request);
    EXPECT_EQ(raw.read().text(), fmt::format("ERR Protocol error: {}", cause));
  }
  run("CONFIG SET requirepass secret");
  RawConnection unauthenticated(server_.port());
  unauthenticated.send("*1\r\n$16385\r\n");
  EXPECT_EQ(unauthenticated.read().text(), "ERR Protocol error: unauthenticated bulk length");
}

TEST_F(MemoryCapTest, LargestDeclaredLengthsAreWaitedFor) {
  std::list<RawConnection> connections;
  for (int count = 0; count < 8; ++count) {
    RawConnection& raw = connections.emplace_back(server_.port());
    raw.send("PING\r\n*2147483647\r\n$536870912\r\n");
    ASSERT_EQ(raw.read().text(), "PONG");
    ASSERT_TRUE(raw.send(std::string(kMiB, 'v')));
  }
  EXPECT_EQ(client_.info("connected_clients"), 9);
}

TEST_F(MemoryCapTest, EndlessRequestOrTransactionEndsAtTheQueryBufferLimit) {
  run("CONFIG SET client-query-buffer-limit 8mb proto-max-bulk-len 8mb");
  const std::string value(kMiB, 'v');
  for (const auto& [start, piece] : {std::pair{"*2147483647\r\n", fmt::format("${}\r\n{}\r\n", kMiB, value)},
                                     std::pair{"MULTI\r\n", encode_request({"SET", "key", value})}}) {
    RawConnection raw(server_.port());
    raw.send(start);
    size_t sent = 0;
    while (sent < 2 * kCap && raw.send(piece)) sent += kMiB;
    EXPECT_LT(sent, kCap) << start;
  }
}

TEST_F(MemoryCapTest, StringPastTheLimitIsRefused) {
  expect_answers({{"SETRANGE key 536870912 x", "exceeds maximum allowed size"},
                  {"SETRANGE key 9223372036854775807 x", "exceeds maximum allowed size"},
                  {"SETRANGE key 536870911 ''", "0"},
                  {"SETBIT key 4294967296 1", "bit offset is not an integer or out of range"},
                  {"BITFIELD key SET u8 4294967296 1", "bit offset is not an integer or out of range"},
                  {"BITFIELD key INCRBY i64 #9223372036854775807 1", "bit offset is not an integer or out of range"},
                  {"BITFIELD key SET u8 4294967000 1 SET u65 0 1", "Invalid bitfield type"},
                  {"BITFIELD key GET u8 4294967000", "[0]"},
                  {"EXISTS key", "0"},
                  {"SETRANGE long 100000 x", "100001"},
                  {"LCS long long", "transient memory for LCS exceeds proto-max-bulk-len"}});
}

TEST_F(MemoryCapTest, CountPastTheLimitIsRefused) {
  fill_each_type();
  expect_answers({{"SRANDMEMBER set -2000000000", "value is out of range"},
                  {"HRANDFIELD hash -2000000000 WITHVALUES", "value is out of range"},
                  {"ZRANDMEMBER zset -2000000000 WITHSCORES", "value is out of range"},
                  {"SINTERCARD 2000000000 set", "Number of keys can't be greater than number of args"},
                  {"ZUNION 2000000000 zset", "syntax error"},
                  {"LMPOP 2000000000 list LEFT", "syntax error"},
                  {"MSETEX 2000000000 a 1", "ERR"},
                  {"HEXPIRE hash 1 FIELDS 2000000000 a", "ERR"},
                  {"HSETEX hash FIELDS 2000000000 a 1", "ERR"},
                  {"EVAL 'return 1' 2000000000 a", "Number of keys can't be greater than number of args"},
                  {"ACL GENPASS 2000000000", "ERR"}});
}

TEST_F(MemoryCapTest, HugeCountTakesOnlyWhatThereIs) {
  fill_each_type();
  for (const Bytes line : {"SRANDMEMBER set {}",
                           "HRANDFIELD hash {}",
                           "ZRANDMEMBER zset {}",
                           "SCAN 0 COUNT {}",
                           "SSCAN set 0 COUNT {}",
                           "HSCAN hash 0 COUNT {}",
                           "ZSCAN zset 0 COUNT {}",
                           "EXHSCAN exhash 0 COUNT {}",
                           "SORT list ALPHA LIMIT 0 {}",
                           "LRANGE list 0 {}",
                           "ZRANGE zset -inf inf BYSCORE LIMIT 0 {}",
                           "XRANGE stream - + COUNT {}",
                           "XREADGROUP GROUP g a COUNT {} STREAMS stream >",
                           "XPENDING stream g - + {}",
                           "XAUTOCLAIM stream g a 0 0 COUNT {}",
                           "XINFO STREAM stream FULL COUNT {}",
                           "GEOSEARCH geo FROMMEMBER a BYRADIUS 1 km COUNT {}",
                           "LPOP list {}",
                           "SPOP set {}",
                           "ZPOPMIN zset {}"}) {
    EXPECT_THAT(run(fmt::format(fmt::runtime(line), 2'000'000'000)), testing::ContainsRegex("^\\[.*a")) << line;
  }
}

TEST_F(MemoryCapTest, PayloadThatDeclaresMoreThanItHoldsIsRefused) {
  for (const Bytes value : kBoastingValues) {
    std::string payload = std::string(value) + std::string("\x0a\x00"sv);
    const uint64_t checksum = crc64(0, payload);
    payload.append(reinterpret_cast<const char*>(&checksum), sizeof checksum);
    EXPECT_EQ(client_.call({"RESTORE", "key", "0", payload}), "ERR Bad data format") << quote(value);
    EXPECT_THAT(client_.call({"FUNCTION", "RESTORE", payload}), testing::StartsWith("ERR")) << quote(value);
  }
}

TEST_F(MemoryCapTest, FileThatDeclaresMoreThanItHoldsStopsTheStart) {
  constexpr Bytes kHugeTable = "REDIS0010\xfb\x81\x00\x00\x7f\xff\xff\xff\xff\xff\x00"sv;
  for (const Bytes value : kBoastingValues) {
    const Bytes key = value[0] == '\xf5' ? "" : "\x01k";
    const std::string file = fmt::format("{}{}{}{}", kHugeTable, value[0], key, value.substr(1));
    EXPECT_THAT(refusal_of_start("dump.rdb", file), testing::HasSubstr("at offset 20")) << quote(value);
  }
  EXPECT_THAT(refusal_of_start("appendonly.aof", "*2147483647\r\n$536870912\r\nv",
                               {"--appendonly", "yes", "--aof-load-truncated", "no"}),
              testing::HasSubstr("cut short"));
  EXPECT_THAT(refusal_of_start("unused", "", {"--databases", "65537"}), testing::HasSubstr("between 1 and 65536"));
}

TEST_F(MemoryCapTest, ScriptThatNamesAHugeSizeFailsAtOnce) {
  expect_script_errors(
      {{"string.rep('ab', 2^30)", "not enough memory"},
       {"struct.pack('c2147483647', 'a')", "string too short"},
       {"struct.unpack('c2147483647', 'a')", "data string too short"},
       {"cmsgpack.unpack('\\219\\255\\255\\255\\255')", "Missing bytes"},
       {"cmsgpack.unpack('\\221\\255\\255\\255\\255')", "Missing bytes"},
       {"unpack({}, 1, 2^31 - 1)", "too many results"},
       {"cjson.encode_sparse_array(false, 0) cjson.encode({[2^30] = 1})", "too long"},
       {"local t, s = {}, ('x'):rep(2^20) for i = 1, 200 do t[i] = s end cjson.encode(t)", "too long"}});
  EXPECT_EQ(run("EVAL \"for i = 1, 1000 do string.rep('', 2^31 - 1) end return 1\" 0"), "1");
}

TEST_F(MemoryCapTest, ScriptThatNestsTooDeeplyFails) {
  expect_script_errors({{"local function f() return 1 + f() end f()", "stack overflow"},
                        {"local t = {} t[1] = t cjson.encode(t)", "excessive nesting"},
                        {"cjson.decode(('['):rep(1e6))", "too many nested"},
                        {"cmsgpack.unpack(('\\145'):rep(1e6))", "stack overflow"},
                        {"('a'):rep(1e6):match(('a?'):rep(1e6))", "pattern too complex"}});
  EXPECT_THAT(RawConnection(server_.port()).call({"EVAL", "local t = {} t[1] = t return t", "0"}).bytes(),
              testing::HasSubstr("reached lua stack limit"));
}

TEST_F(MemoryCapTest, ScriptThatGrowsWithoutEndStopsAtItsLimit) {
  run("CONFIG SET lua-memory-limit 16mb");
  const std::string many = "local t, s = {}, ('x'):rep(2^20) for i = 1, 1000 do t[i] = s end ";
  expect_script_errors({{"local t = {} while true do t[#t + 1] = {} end", "not enough memory"},
                        {"local s = 'x' while true do s = s .. s end", "not enough memory"},
                        {many + "table.concat(t)", "not enough memory"},
                        {many + "s:gsub('x', s)", "not enough memory"},
                        {many + "cmsgpack.pack(t)", "not enough memory"},
                        {many + "struct.pack(('s'):rep(1000), unpack(t))", "not enough memory"},
                        {many + "return t", "larger than lua-memory-limit"}});
}

TEST_F(MemoryCapTest, LibraryThatNeverEndsIsNotLoaded) {
  EXPECT_THAT(
      client_.call({"FUNCTION", "LOAD", "#!lua name=l\nlocal s = ('a'):rep(99) s:find(s:gsub('a', 'a*') .. 'b')"}),
      testing::HasSubstr("timeout"));
}

}  // namespace
}  // namespace septet
