#include "septet/config/loader.h"

#include <gmock/gmock.h>

#include <filesystem>

#include "septet/config/flags.h"
#include "septet/config/setting_names.h"
#include "support/captured_log.h"
#include "support/process.h"

namespace septet {
namespace {

using testing::EndsWith;
using testing::HasSubstr;
using testing::StartsWith;

Settings load_text(Bytes text) {
  SettingsLoader loader;
  loader.read_text(text, "a.conf");
  return loader.finish();
}

std::string load_error(Bytes text) {
  try {
    load_text(text);
  } catch (const SettingError& error) {
    return error.what();
  }
  return "loaded";
}

std::string as_utf16(std::u16string_view text, bool is_big_endian) {
  std::string bytes;
  for (const char16_t unit : text) {
    for (const bool is_high : {is_big_endian, !is_big_endian}) bytes += static_cast<char>(is_high ? unit >> 8 : unit);
  }
  return bytes;
}

TEST(LoaderTest, ReadsQuotesUnitsAndAnyLetterCase) {
  const Settings settings = load_text(
      "  # it's a comment\n\nPORT 1\nPort\t7000 \nrequirepass \"a b\\x00\\n#\"\nlogfile 'it\\'s'\n"
      "proto-max-bulk-len 2MB\nclient-query-buffer-limit 2m\nLogLevel WARNING\nhash-max-ziplist-value 9");
  EXPECT_EQ(settings.port, 7000);
  EXPECT_EQ(settings.password, Bytes("a b\0\n#", 6));
  EXPECT_EQ(settings.log_file, "it's");
  EXPECT_EQ(settings.max_bulk_length, 2 * kMiB);
  EXPECT_EQ(settings.max_query_buffer, 2'000'000);
  EXPECT_EQ(settings.log_level, log::Level::kWarning);
  EXPECT_EQ(settings.keyspace.packing.hash_value, 9);
}

TEST(LoaderTest, ReadsEveryLineEndingAndEncoding) {
  const std::u16string wide = u"\ufeffport 7000\r\nrequirepass é😀\r\n";
  for (const std::string& text :
       {std::string("port 7000\r\nrequirepass é😀\r\n"), std::string("# c\rport 7000\rrequirepass é😀\r"),
        std::string("\ufeffport 7000\n\ufeffrequirepass é😀"), as_utf16(wide, false), as_utf16(wide, true),
        as_utf16(wide.substr(1), false), as_utf16(wide.substr(1), true)}) {
    const Settings settings = load_text(text);
    EXPECT_EQ(settings.port, 7000) << quote(text);
    EXPECT_EQ(settings.password, "é😀") << quote(text);
  }
  EXPECT_EQ(load_error(as_utf16(wide, false) + "x"), "a.conf: not valid UTF-16LE at byte 58");
  EXPECT_EQ(load_error(Bytes("port 1\0", 7)), "a.conf: not a text file: it holds a zero byte");
}

TEST(LoaderTest, LegacyCodePageKeepsItsBytesWithAWarning) {
  testing::internal::CaptureStdout();
  EXPECT_EQ(load_text("# caf\xe9\nlogfile café\nrequirepass caf\xe9").password, "caf\xe9");
  const std::string output = testing::internal::GetCapturedStdout();
  EXPECT_THAT(output, HasSubstr("a.conf:3: this line is not UTF-8"));
  EXPECT_EQ(std::count(output.begin(), output.end(), '\n'), 1);
}

TEST(LoaderTest, ErrorsGiveThePlaceAndCauseButNoValue) {
  EXPECT_EQ(load_error("\nprot 1"), "a.conf:2: unknown setting \"prot\"; the nearest is port");
  EXPECT_THAT(load_error("RequirePas secret"), EndsWith("the nearest is requirepass"));
  EXPECT_EQ(load_error("requirepass=secret"), "a.conf:1: requirepass must be followed by a plain space, not \"=\"");
  EXPECT_EQ(load_error("requirepass \"secret"), "a.conf:1: unbalanced quotes");
  EXPECT_EQ(load_error("port 70000"), "a.conf:1: port: argument must be between 0 and 65535 inclusive");
  EXPECT_EQ(load_error("port"), "a.conf:1: port: wrong number of arguments");
  EXPECT_THAT(load_error("port 1 # mine"), EndsWith("(a comment needs a line of its own)"));
  EXPECT_EQ(load_error("appendonly often"), "a.conf:1: appendonly: argument must be 'yes' or 'no'");
}

TEST(LoaderTest, BadValueOfAnIgnoredSettingIsSkippedWithAWarning) {
  const Settings settings = load_text("hz 20\nhz 10gb\ndynamic-hz often\naof-disable-auto-gc yes\nport 1");
  EXPECT_EQ(settings.port, 1);
  EXPECT_EQ(find_setting("hz")->codec.format(settings), "20");
  const CapturedLog captured;
  warn_of_ignored(settings);
  for (const char* warning : {"Skipping a.conf:2: hz: argument couldn't be parsed into an integer\n",
                              "Skipping a.conf:3: dynamic-hz: argument must be 'yes' or 'no'\n",
                              "Skipping a.conf:4: aof-disable-auto-gc: the files that a rewrite"}) {
    EXPECT_THAT(captured.text(), HasSubstr(warning));
  }
}

TEST(LoaderTest, IgnoredSettingsAreListedOnceEach) {
  const std::vector<std::pair<Bytes, std::string>> expected = {{"replica-lazy-flush", "yes"}, {"hz", "50"}};
  EXPECT_EQ(load_text("hz 20\nslave-lazy-flush yes\nHZ 50").ignored, expected);
}

TEST(LoaderTest, GuardsThatCannotBeHonouredStopTheStartUnlessOverridden) {
  EXPECT_EQ(load_error("cluster-enabled yes\nport 1"), "a.conf:1: cluster-enabled: Septet has no cluster mode");
  EXPECT_EQ(load_error("loadmodule a.so b"), "a.conf:1: loadmodule: Septet loads no modules");
  EXPECT_THAT(load_error("unixsocketgroup wheel"), StartsWith("a.conf:1: unixsocketgroup: "));
  EXPECT_EQ(load_error("cluster-enabled yes\ncluster-enabled NO"), "loaded");
}

TEST(LoaderTest, RepeatedDirectivesAddUp) {
  EXPECT_EQ(load_text("rename-command a \"\"\nrename-command b 'c d'").renamed_commands,
            (std::vector<ConfigLine>{{"a", ""}, {"b", "c d"}}));
  EXPECT_THAT(load_error("rename-command a"), EndsWith("wrong number of arguments"));
}

TEST(LoaderTest, IncludesFilesInPlaceAndInOrderOfName) {
  const TempFolder folder;
  std::filesystem::create_directory(folder.path_of("[x]"));
  folder.write("[x]/2.conf", "port 2");
  folder.write("[x]/1.conf", "port 1\ndatabases 1\nmaxclients 1");
  const Settings settings =
      load_text("port 9\ndir " + folder.path_of("[x]") + "\ninclude *.conf\ninclude absent/*.conf\nmaxclients 3");
  EXPECT_EQ(settings.port, 2);
  EXPECT_EQ(settings.keyspace.databases, 1);
  EXPECT_EQ(settings.max_clients, 3);
}

TEST(LoaderTest, FaultsOfIncludedFilesNameTheWholeChain) {
  const TempFolder folder;
  const std::string bad = folder.write("bad", "\nport x");
  EXPECT_THAT(load_error("include " + bad), StartsWith("a.conf:1: include: " + bad + ":2: port: "));
  EXPECT_THAT(load_error("include " + folder.path_of("absent")), EndsWith("absent: No such file or directory"));
  folder.write("b", "include " + folder.path_of("./c"));
  EXPECT_THAT(load_error("include " + folder.write("c", "include " + folder.path_of("b"))),
              HasSubstr("includes itself"));
}

TEST(FlagsTest, FollowRedissGrammar) {
  const Strings arguments = {"a.conf", "--save",    "--bind",  "a",        "-::1",        "--list-max-listpack-size",
                             "-2",     "--logfile", "--odd--", "--PORT=1", "--dir 'a b'", "--requirepass",
                             "",       "--save"};
  const CommandLine line = split_command_line(arguments);
  const std::vector<ConfigLine> expected = {
      {"save", ""},           {"bind", "a", "-::1"}, {"list-max-listpack-size", "-2"},
      {"logfile", "--odd--"}, {"PORT", "1"},         {"dir", "a b"},
      {"requirepass", ""},    {"save", ""}};
  EXPECT_EQ(line.settings, expected);
  EXPECT_EQ(line.rest, Strings{"a.conf"});
}

TEST(FlagsTest, LastDashIsStandardInputUnlessItIsAValue) {
  EXPECT_EQ(split_command_line(Strings{"--port", "1", "-"}).rest, Strings{"-"});
  EXPECT_EQ(split_command_line(Strings{"--requirepass", "-"}).rest, Strings{});
}

TEST(LoaderTest, MisspeltPropagationErrorBehaviorOnlyWarns) {
  const Settings settings = load_text("propagation-error-behavior panic\npropagation-error-behavior panik");
  EXPECT_EQ(settings.replication.propagation_errors, PropagationErrors::kPanic);
  EXPECT_THAT(settings.skipped_values, testing::ElementsAre(StartsWith("a.conf:2: propagation-error-behavior: ")));
}

}  // namespace
}  // namespace septet
