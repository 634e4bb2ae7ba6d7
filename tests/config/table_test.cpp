#include <gtest/gtest.h>

#include "septet/base/files.h"
#include "septet/config/codecs.h"
#include "septet/config/config.h"
#include "septet/config/loader.h"
#include "septet/config/setting_names.h"

namespace septet {
namespace {

constexpr const char* kShippedFile = SEPTET_SOURCE_PATH "/conf/septet.conf";

TEST(SettingTableTest, EachNameFindsItsOwnRow) {
  for (const Setting* setting : known_settings()) {
    EXPECT_EQ(find_setting(to_upper(setting->name)), setting) << setting->name;
    EXPECT_EQ(find_setting(setting->alias), setting->alias.empty() ? nullptr : setting) << setting->alias;
    EXPECT_FALSE(setting->help.empty()) << setting->name;
  }
}

TEST(SettingTableTest, EachSettingTakesWhatConfigGetGives) {
  for (const Setting* setting : known_settings()) {
    if ((setting->flags & kFileOnly) != 0) continue;
    Settings settings;
    const std::string text = setting->codec.format(settings);
    EXPECT_NO_THROW(setting->codec.parse(settings, text)) << setting->name;
    EXPECT_EQ(setting->codec.format(settings), text) << setting->name;
  }
}

TEST(SettingTableTest, RulesAreWrittenOneToALine) {
  const auto field = +[](Settings & settings) -> auto& { return settings.bind; };
  const SettingCodec codec = codecs::in_lines_of(2, codecs::list(field));
  Settings settings;
  codec.parse(settings, "1 2 3 4");
  EXPECT_EQ(codec.format_lines(settings), (std::vector<ConfigLine>{{"1", "2"}, {"3", "4"}}));
  codec.parse(settings, "");
  EXPECT_EQ(codec.format_lines(settings), std::vector<ConfigLine>{{""}});
}

TEST(ShippedFileTest, HasEverySetting) {
  const std::string text = read_whole_file(kShippedFile);
  const Config defaults{Settings()};
  for (const Setting& setting : all_settings()) {
    // One that has no line by default is shown by an example in a comment.
    const std::string start = fmt::format("\n{}{} ", defaults.lines_of(setting).empty() ? "# " : "", setting.name);
    EXPECT_NE(text.find(start), std::string::npos) << "add " << setting.name << " to conf/septet.conf";
  }
}

TEST(ShippedFileTest, ChangesNothing) {
  SettingsLoader loader;
  loader.read_file(kShippedFile);
  const Config loaded(loader.finish());
  const Config defaults{Settings()};
  for (const Setting& setting : all_settings()) {
    EXPECT_EQ(loaded.lines_of(setting), defaults.lines_of(setting)) << setting.name;
  }
  EXPECT_TRUE(loaded.settings().ignored.empty());
}

}  // namespace
}  // namespace septet
