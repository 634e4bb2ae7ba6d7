#include "scripting/fixture.h"

namespace septet {
namespace {

using SandboxTest = ScriptTest;

TEST_F(SandboxTest, HasNoWayOut) {
  for (const char* name : {"io", "require", "module", "package", "debug", "dofile", "loadfile", "print", "getfenv",
                           "setfenv", "newproxy"}) {
    EXPECT_THAT(eval(std::string("return ") + name), HasSubstr("nonexistent global variable")) << name;
  }
  EXPECT_EQ(eval("local names = {} for name in pairs(os) do names[#names + 1] = name end return names"), "[clock]");
}

TEST_F(SandboxTest, TakesNoBytecode) {
  const std::string bytecode = eval("return string.dump(function() return 1 end)");
  EXPECT_THAT(eval(bytecode), HasSubstr("bytecode is not allowed"));
  EXPECT_EQ(run_words({"EVAL", "return select(2, loadstring(ARGV[1]))", "0", bytecode}), "bytecode is not allowed");
  EXPECT_EQ(run_words({"EVAL", "return select(2, load(function() return table.remove(ARGV) end))", "0", bytecode}),
            "bytecode is not allowed");
  EXPECT_EQ(eval("return load(function() return table.remove(ARGV) end)()", "0 2 'return 1 + '"), ":3");
}

TEST_F(SandboxTest, NothingSharedCanBeWritten) {
  for (const char* table :
       {"_G", "_G._G", "redis", "string", "table", "math", "coroutine", "os", "bit", "cjson", "cmsgpack", "struct",
        "getmetatable(_G)", "getmetatable(getmetatable(_G))", "getmetatable('')", "getmetatable('').__index",
        "select(2, pairs(redis))", "rawget(_G, 'string')"}) {
    for (const char* write :
         {"t.x = 1", "t.rep = nil", "rawset(t, 'x', 1)", "setmetatable(t, nil)", "table.insert(t, 1)"}) {
      EXPECT_THAT(eval(fmt::format("local t = {} {}", table, write)), HasSubstr("Attempt to modify a readonly table"))
          << table << " " << write;
    }
  }
  EXPECT_THAT(eval("loadstring('x = 1')()"), HasSubstr("readonly table"));
  EXPECT_THAT(eval("coroutine.wrap(function() loadstring('x = 1')() end)()"), HasSubstr("readonly table"));
  EXPECT_EQ(eval("local t = setmetatable({}, {__newindex = error}) rawset(t, 1, 'a') table.insert(t, 'b') return t"),
            "[a, b]");
}

TEST_F(SandboxTest, SettingsEndWithTheScript) {
  eval("cjson.encode_number_precision(2) cjson.encode_max_depth(1) collectgarbage('setpause', 9000)");
  EXPECT_EQ(eval("return {cjson.encode({{1234}}), collectgarbage('setpause', 200)}"), "[[[1234]], :200]");
  const Bytes draw = "return math.random(1e9)";
  EXPECT_EQ(eval("math.randomseed(10) return math.random(1e6)"), ":878852");
  const std::string first = eval(draw);
  eval("math.randomseed(10) math.random()");
  EXPECT_NE(eval(draw), first);
}

TEST_F(SandboxTest, DepthGivesAnError) {
  const std::pair<Bytes, Bytes> cases[] = {
      {"local function f() return 1 + f() end f()", "stack overflow"},
      {"local function f() string.gsub('a', 'a', f) end f()", "stack overflow"},
      {"local function f() coroutine.wrap(f)() end f()", "stack overflow"},
      {"assert(loadstring('return ' .. ('('):rep(1e5)))", "too many syntax levels"},
      {"('a'):rep(1e6):match(('a?'):rep(1e6))", "pattern too complex"},
      {"unpack({}, -2, 2^31 - 1)", "too many results"},
      {"local t = {} t[1] = t cjson.encode_max_depth(1e9) cjson.encode(t)", "excessive nesting"},
      {"cjson.decode_max_depth(1e9) cjson.decode(('['):rep(1e6))", "too many nested"},
      {"cmsgpack.unpack(('\\145'):rep(1e6))", "stack overflow"},
      {"local t = {} t[1] = t return t", "reached lua stack limit"},
  };
  for (const auto& [script, reason] : cases) {
    const std::string request = TestClient::encode(eval_request(script));
    client_.send(request);
    EXPECT_THAT(client_.read_raw(), HasSubstr(std::string(reason))) << script;
  }
}

TEST_F(SandboxTest, RunawayMemoryGivesAnErrorAndIsFreed) {
  run("CONFIG SET lua-memory-limit 4mb");
  const std::string doubling = "local t = {'x'} for i = 1, 15 do t = {t, t, t, t} end ";
  const std::pair<std::string, Bytes> cases[] = {
      {"local t = {} while true do t[#t + 1] = {} end", "not enough memory"},
      {"local s = 'x' while true do s = s .. s end", "not enough memory"},
      {doubling + "cmsgpack.pack(t)", "not enough memory"},
      {doubling + "cjson.encode(t)", "too long"},
      {doubling + "cjson.new().encode(t)", "too long"},
      {"cjson.encode_sparse_array(false, 0) cjson.encode({[2^30] = 1})", "too long"},
      {doubling + "return t", "larger than lua-memory-limit"},
      {"redis.call('setrange', 'big', 5e6, 'x') redis.call('get', 'big')", "not enough memory"},
  };
  for (const auto& [script, reason] : cases) {
    EXPECT_THAT(eval(script), testing::AllOf(StartsWith("-ERR"), HasSubstr(std::string(reason)))) << script;
    EXPECT_LT(std::stoul(info("used_memory_lua")), kMiB) << script;
    EXPECT_EQ(eval("return redis.call('ping')"), "+PONG");
  }
}

TEST_F(SandboxTest, LibraryThatMeetsTheMemoryLimitLeaksNothing) {
  run("CONFIG SET lua-memory-limit 4mb");
  // The inputs fit, so that memory runs out inside the library. The last two are long arrays of empty tables.
  const std::string text(kMiB, '\1');
  std::string json = "[";
  while (json.size() < kMiB) json += "{},";
  json += "{}]";
  const std::string message = "\xdc\xff\xff" + std::string(0xffff, '\x90');
  for (const char* script : {
           "cjson.decode(ARGV[2])",
           "cjson.new().decode(ARGV[2])",
           "cjson.encode(ARGV[1])",
           "cjson.encode_keep_buffer(false) cjson.encode(ARGV[1])",
           "cjson.new().encode(ARGV[1])",
           "local t = {} for i = 1, 9 do t[i] = cmsgpack.pack(i, ARGV[1]) end",
           "cmsgpack.unpack(ARGV[3])",
           "local t = {} for i = 1, 9 do t[i] = struct.pack('bs', i, ARGV[1]) end",
           "local t = {} for i = 1, 9 do t[i] = struct.unpack('c' .. 9e5 + i, ARGV[1]) end",
       }) {
    const std::vector<std::string> request = {"EVAL", script, "0", text, json, message};
    EXPECT_THAT(run_words(request), HasSubstr("not enough memory")) << script;
    const size_t before = std::stoul(info("used_memory"));
    for (int round = 0; round < 4; ++round) run_words(request);
    EXPECT_LT(std::stoul(info("used_memory")), before + kMiB) << script;
  }
}

TEST_F(SandboxTest, MemoryLimitHoldsAfterAFailedEncode) {
  run("CONFIG SET lua-memory-limit 4mb");
  EXPECT_THAT(eval("assert(not pcall(cjson.encode, type)) local t = {} for i = 1, 1e6 do t[i] = i end"),
              HasSubstr("not enough memory"));
}

TEST_F(SandboxTest, JsonInstancesKeepNoBuffersOutsideTheLimit) {
  const size_t before = std::stoul(info("used_memory"));
  const std::string during = eval(
      "local text, all = ('x'):rep(1e5), {} "
      "for i = 1, 100 do "
      "  all[i] = cjson.new() assert(all[i].encode_keep_buffer(true)) assert(#all[i].encode(text) == 1e5 + 2) "
      "end "
      "return redis.call('info', 'memory')");
  EXPECT_LT(std::stoul(info_field(during, "used_memory")), before + 8 * kMiB);
}

TEST_F(SandboxTest, ErrorRunsDestructors) {
  const Bytes script = "local s = ('x'):rep(1e4) for i = 1, 1000 do assert(not pcall(struct.pack, 'sb', s, {})) end";
  EXPECT_EQ(eval(script), kNull);
  const size_t before = std::stoul(info("used_memory"));
  EXPECT_EQ(eval(script), kNull);
  EXPECT_LT(std::stoul(info("used_memory")), before + kMiB);
}

TEST_F(SandboxTest, MessagePackUsesTheNarrowestForm) {
  const std::pair<Bytes, Bytes> cases[] = {
      {"127", "7f"},
      {"128", "cc80"},
      {"65536", "ce00010000"},
      {"2^32", "cf0000000100000000"},
      {"-32", "e0"},
      {"-128", "d080"},
      {"-129", "d1ff7f"},
      {"-2^31 - 1", "d3ffffffff7fffffff"},
      {"1.5", "ca3fc00000"},
      {"0.1", "cb3fb999999999999a"},
      {"'a'", "a161"},
      {"{}", "90"},
      {"{true, false}", "92c3c2"},
      {"{[2] = 1}", "810201"},
  };
  for (const auto& [value, hex] : cases) {
    EXPECT_EQ(
        eval(fmt::format("local packed = cmsgpack.pack({}) assert(cmsgpack.pack(cmsgpack.unpack(packed)) == packed)"
                         "return (packed:gsub('.', function(c) return ('%02x'):format(c:byte()) end))",
                         value)),
        hex);
  }
  EXPECT_EQ(eval("return {cmsgpack.unpack_limit(cmsgpack.pack(1, 2, 3), 1, 1)}"), "[:2, :2]");
  EXPECT_THAT(eval("cmsgpack.unpack('\\221\\255\\255\\255\\255')"), HasSubstr("Missing bytes"));
}

TEST_F(SandboxTest, StructPacksAndUnpacks) {
  EXPECT_EQ(eval("return struct.pack('>Hc2<i3s', 0x4142, 'cde', 0x676665, 'h')"), Bytes("ABcdefgh\0", 9));
  EXPECT_EQ(eval("return {struct.unpack('!4bi4Bc0d', struct.pack('!4bi4Bc0d', -1, -7, 2, 'ab', 5))}"),
            "[:-1, :-7, ab, :5, :21]");
  EXPECT_EQ(eval("return struct.size('!8bd')"), ":16");
  EXPECT_THAT(eval("struct.unpack('bc0', '\\255a')"), HasSubstr("too short"));
  EXPECT_THAT(eval("struct.unpack('b', 'a', 2^40)"), HasSubstr("too short"));
  EXPECT_EQ(eval("return bit.tohex(65535, -2^31)"), "0000FFFF");
}

}  // namespace
}  // namespace septet
