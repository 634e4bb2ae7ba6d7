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

}  // namespace
}  // namespace septet::differential
