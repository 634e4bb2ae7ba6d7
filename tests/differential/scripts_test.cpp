#include <gtest/gtest.h>

#include "differential/family.h"

namespace septet::differential {
namespace {

// Left out, since 7.0 differs: fractions as arguments of redis.call, the texts for a bad arity or
// argument, `server` and `os`.
TEST(Differential, Scripts) {
  compare_with_redis({
      .pools =
          {
              {"call",
               {"return redis.call(unpack(ARGV))", "return redis.pcall(unpack(ARGV))",
                "redis.setresp(3) return redis.pcall(unpack(ARGV))", "return {pcall(redis.call, unpack(ARGV))}",
                "#!lua flags=no-writes\nreturn redis.call(unpack(ARGV))",
                "#!lua\nreturn cjson.encode({redis.call(unpack(ARGV))})",
                "return cmsgpack.pack(redis.call(unpack(ARGV)))"}},
              {"script",
               {"return {KEYS, ARGV}", "return {1.9, true, false, {}, nil, 2}", "return tonumber(ARGV[1])",
                "return {{double = 1.5}, {map = {a = 1}}, {set = {a = 1}}, {big_number = '1'}}",
                "return {verbatim_string = {format = 'md', string = 'a'}}", "redis.setresp(3) return {true, false}",
                "return redis.error_reply(ARGV[1])", "return redis.status_reply(ARGV[1])", "error('no')",
                "error({err = 'MINE no'})", "return missing", "x = 1", "return (", "#!lua flags=what\nreturn 1",
                "return redis.sha1hex(KEYS[1])", "math.randomseed(#ARGV) return math.random(1000)",
                "return cmsgpack.pack(KEYS, ARGV, tonumber(ARGV[1] or ''))",
                "return {struct.unpack('>!4bi4Hc0', struct.pack('>!4bi4Hc0', -1, -2, #KEYS, ('x'):rep(#KEYS)))}"}},
              {"library",
               {"#!lua name=one\nredis.register_function('f', function(keys, args) return {keys, args} end)",
                "#!lua name=one\nredis.register_function('g', function(keys) return redis.call('incr', 'n') end)",
                ("#!lua name=two\nredis.register_function{function_name='f', callback=function() end, "
                 "flags={'no-writes'}}"),
                "#!lua name=empty\nreturn 1", "#!js name=two\n", "return 1"}},
          },
      .commands =
          {
              {"(EVAL|EVAL_RO) <call> 0 (GET|INCR|DEL|LPOP|TYPE|LLEN) <key>", kExact, 6, kNeverSpoilt},
              {"EVAL <call> 0 (SET|RPUSH|APPEND) <key> <value>", kExact, 4, kNeverSpoilt},
              {"EVAL <call> 0 (LRANGE <key> 0 -1 | ZADD <key> 2 m | ZSCORE <key> m)", kExact, 3, kNeverSpoilt},
              {"EVAL <script> (0|1|2|-1) [<key>] [<value>] [<integer>]", kExact, 12},
              {"SCRIPT LOAD <script>"},
              {"SCRIPT (FLUSH|KILL)"},
              {"FUNCTION LOAD [REPLACE] <library>", kExact, 3, kNeverSpoilt},
              {"FUNCTION (DELETE (one|two) | LIST LIBRARYNAME (one|two) [WITHCODE] | STATS | KILL)", kExact, 2},
              {"(FCALL|FCALL_RO) (f|G) (0|1) [<key>] [<value>]", kExact, 4},
          },
  });
}

// Septet has its own matcher, and Redis has Lua's.
TEST(Differential, StringPatterns) {
  compare_with_redis({
      .pools = {{"search",
                 {"local s = table.remove(ARGV, 1) return {pcall(s.find, s, table.concat(ARGV), #ARGV - 3)}",
                  "local s = table.remove(ARGV, 1) return {pcall(s.match, s, table.concat(ARGV))}",
                  "local s = table.remove(ARGV, 1) return {pcall(s.gsub, s, table.concat(ARGV), '<%1%%%0>')}",
                  "local s = table.remove(ARGV, 1) return {pcall(s.gsub, s, table.concat(ARGV), {a = 1, b = {}}, 2)}",
                  ("local found = table.remove(ARGV, 1):gmatch(table.concat(ARGV)) "
                   "return {{pcall(found)}, {pcall(found)}}")}},
                {"subject", {"", "a", "aab", "ab ab", "(a(b))1", "A-]1.5\xff", std::string("a\0b", 3)}},
                {"piece",
                 {"a",  "b",  ".",    "a*", ".-", "%a+",    "b?",    "%W",   "%z",     "(",    ")", "()", "(.)",
                  "%1", "%2", "%b()", "^",  "$",  "[a-b]*", "[^%d]", "[]-]", "%f[%w]", "(a*)", "[", "%"}}},
      .commands = {{"EVAL <search> 0 <subject> <piece>...", kExact, 1, kNeverSpoilt}},
  });
}

}  // namespace
}  // namespace septet::differential
