#include "septet/base/files.h"

#include <gtest/gtest.h>

#include <filesystem>

#include "support/process.h"

namespace septet {
namespace {

TEST(FilesTest, ReplacingKeepsTheModeAndTheLinkAndLeavesNothingBehind) {
  namespace fs = std::filesystem;
  const TempFolder folder;
  const std::string path = folder.write("file", "old");
  fs::permissions(path, fs::perms{0640});
  fs::create_symlink("file", folder.path_of("link"));
  replace_file(folder.path_of("link"), "new");
  EXPECT_EQ(read_whole_file(path), "new");
  EXPECT_EQ(fs::status(path).permissions(), fs::perms{0640});
  EXPECT_TRUE(fs::is_symlink(folder.path_of("link")));
  EXPECT_EQ(std::distance(fs::directory_iterator(folder.path()), {}), 2);
}

TEST(FilesTest, NewFileIsPrivate) {
  const TempFolder folder;
  replace_file(folder.path_of("file"), "secret");
  EXPECT_EQ(std::filesystem::status(folder.path_of("file")).permissions(), std::filesystem::perms{0600});
}

TEST(FilesTest, FailuresThrow) {
  const TempFolder folder;
  EXPECT_THROW(replace_file(folder.path_of("absent/file"), "text"), std::system_error);
  EXPECT_THROW(replace_file(folder.path(), "text"), std::system_error);
  EXPECT_THROW(read_whole_file(folder.path()), std::system_error);
  EXPECT_THROW(read_whole_file(folder.write("file", "12345"), 4), std::system_error);
}

}  // namespace
}  // namespace septet
