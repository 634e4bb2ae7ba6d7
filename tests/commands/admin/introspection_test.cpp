#include <set>

#include "septet/commands/admin/errors.h"
#include "septet/commands/admin/usage_tree.h"
#include "septet/dispatch/command_table.h"
#include "septet/dispatch/errors.h"
#include "support/command_test.h"

namespace septet {
namespace {

// Such as "TOKEN:(a b)?+": ? is optional, + is multiple, and ++ repeats the token too.
std::string spell_usage(const std::vector<UsageNode>& nodes, Bytes separator = " ") {
  std::string text;
  for (const UsageNode& node : nodes) {
    text.append(text.empty() ? "" : separator).append(node.token);
    text.append(node.token.empty() || node.kind == UsageNode::Kind::kToken ? "" : ":").append(node.name);
    if (!node.children.empty())
      text += "(" + spell_usage(node.children, node.kind == UsageNode::Kind::kOneOf ? "|" : " ") + ")";
    text.append(node.is_optional ? "?" : "").append(node.is_multiple ? "+" : "").append(node.repeats_token ? "+" : "");
  }
  return text;
}

std::string usage_shape(Bytes usage) {
  const std::optional<std::vector<UsageNode>> nodes = parse_usage(usage);
  return nodes ? spell_usage(*nodes) : "malformed";
}

TEST(UsageTreeTest, ReadsTheManualsNotation) {
  EXPECT_EQ(usage_shape(""), "");
  EXPECT_EQ(usage_shape("key [key ...] timeout"), "key+ timeout");
  EXPECT_EQ(usage_shape("key field value [field value ...]"), "key (field value)+");
  EXPECT_EQ(usage_shape("[name [name ...]]"), "name?+");
  EXPECT_EQ(usage_shape("[NX | EX seconds] [GET]"), "(NX|EX:seconds)? GET?");
  EXPECT_EQ(usage_shape("ON | OFF"), "(ON|OFF)");
  EXPECT_EQ(usage_shape("[LIMIT offset count]"), "LIMIT:(offset count)?");
  EXPECT_EQ(usage_shape("[WEIGHTS weight [weight ...]]"), "WEIGHTS:weight?+");
  EXPECT_EQ(usage_shape("[GET pattern [GET pattern ...]]"), "GET:pattern?++");
  EXPECT_EQ(usage_shape("[AGGREGATE <SUM | MIN>]"), "AGGREGATE:(SUM|MIN)?");
  EXPECT_EQ(usage_shape("[count [WITHVALUES]]"), "(count WITHVALUES?)?");
  EXPECT_EQ(usage_shape("[A x | [B] C y [A x | [B] C y ...]]"), "(A:x|(B? C:y))?+");
}

TEST(UsageTreeTest, RefusesWhatIsMalformed) {
  for (const Bytes usage : {"[a", "a]", "<a]", "[]", "a |", "| a", "a ...", "[...]", "[a ... b]"}) {
    EXPECT_EQ(usage_shape(usage), "malformed") << usage;
  }
}

using IntrospectionTest = CommandTest;

TEST_F(IntrospectionTest, EveryRowIsDocumented) {
  for (const CommandEntry& command : services().commands.entries()) {
    EXPECT_TRUE(parse_usage(command.usage)) << command.full_name;
    EXPECT_NE(command.summary, "") << command.full_name;
    const bool needs_arguments = std::abs(command.arity) > (command.parent != nullptr ? 2 : 1);
    if (needs_arguments && command.children.empty()) {
      EXPECT_NE(command.usage, "") << command.full_name;
    }
  }
}

TEST_F(IntrospectionTest, InfoHasRedisShape) {
  EXPECT_EQ(run("COMMAND INFO mset get|key"),
            "[[mset, :-3, [+write, +denyoom], :1, :-1, :2, [+@write, +@string, +@slow], [], [[flags, [+OW, +update], "
            "begin_search, [type, index, spec, [index, :1]], "
            "find_keys, [type, range, spec, [lastkey, :-1, keystep, :2, limit, :0]]]], []], $-1]");
  run("HELLO 3");
  EXPECT_EQ(run("COMMAND INFO ZUNION"),
            "[[zunion, :-3, ~[+readonly, +movablekeys], :0, :0, :0, ~[+@read, +@sortedset, +@slow], ~[], "
            "~[%[flags, ~[+RO, +access], begin_search, %[type, index, spec, %[index, :1]], "
            "find_keys, %[type, keynum, spec, %[keynumidx, :0, firstkey, :1, keystep, :1]]]], ~[]]]");
}

TEST_F(IntrospectionTest, DocsHaveRedisShape) {
  run("HELLO 3");
  const std::string docs = run("COMMAND DOCS nonsense mset");
  EXPECT_TRUE(docs.starts_with("%[mset, %[summary, "));
  EXPECT_EQ(docs.substr(docs.find("group")),
            "group, string, arguments, [%[name, key-value, type, block, flags, ~[+multiple], arguments, ["
            "%[name, key, type, key, display_text, key, key_spec_index, :0], "
            "%[name, value, type, string, display_text, value]]]]]]");
  EXPECT_NE(run("COMMAND DOCS config").find("subcommands, %[config|"), std::string::npos);
}

TEST_F(IntrospectionTest, ListsAgreeOnTheCommands) {
  const size_t count = std::stoul(run("COMMAND COUNT").substr(1));
  EXPECT_EQ(items("COMMAND").size(), count);
  EXPECT_EQ(items("COMMAND DOCS").size(), 2 * count);
  const std::vector<std::string> names = items("COMMAND LIST");
  EXPECT_EQ(std::set(names.begin(), names.end()).size(), services().commands.entries().size());
}

TEST_F(IntrospectionTest, ListFilters) {
  EXPECT_EQ(run("COMMAND LIST FILTERBY PATTERN SLOWLOG|?E?"), "[slowlog|get, slowlog|len]");
  EXPECT_EQ(run("COMMAND LIST FILTERBY ACLCAT Transaction"), "[multi, exec, discard, watch, unwatch]");
  EXPECT_EQ(run("COMMAND LIST FILTERBY ACLCAT nonsense"), "[]");
  EXPECT_EQ(run("COMMAND LIST FILTERBY MODULE any"), "[]");
  EXPECT_EQ(run("COMMAND LIST FILTERBY a b"), error(errors::kSyntax));
}

TEST_F(IntrospectionTest, GetkeysFindsKeysOrSaysWhyNot) {
  EXPECT_EQ(run("COMMAND GETKEYS ZUNIONSTORE out 2 a b WEIGHTS 1 2"), "[out, a, b]");
  EXPECT_EQ(run("COMMAND GETKEYS MEMORY USAGE a"), "[a]");
  EXPECT_EQ(run("COMMAND GETKEYSANDFLAGS SET a 1"), "[[a, [+OW, +update]]]");
  EXPECT_EQ(run("COMMAND GETKEYSANDFLAGS SET a 1 GET"), "[[a, [+RW, +access, +update]]]");
  EXPECT_EQ(run("COMMAND GETKEYS nonsense a"), error(errors::kInvalidCommand));
  EXPECT_EQ(run("COMMAND GETKEYS PING"), error(errors::kCommandHasNoKeys));
  EXPECT_EQ(run("COMMAND GETKEYS GET"), error(errors::kInvalidArgumentCount));
  for (const std::string count : {"0", "-1", "x", "2", "9223372036854775807"}) {
    EXPECT_EQ(run("COMMAND GETKEYS ZUNIONSTORE out " + count + " a"), error(errors::kInvalidKeyArguments));
  }
}

TEST_F(IntrospectionTest, SaysWhatKindOfServerItIs) {
  EXPECT_TRUE(run("LOLWUT VERSION 5").starts_with("Septet ver. " + info("septet_version")));
  EXPECT_EQ(run("LOLWUT VERSION x"), error(errors::kNotInteger));
  EXPECT_EQ(run("MODULE LIST"), "[]");
  EXPECT_EQ(run("CLUSTER NODES"), error(errors::kNoCluster));
}

}  // namespace
}  // namespace septet
