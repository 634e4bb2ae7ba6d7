// Keeps docs/commands.md true. With SEPTET_UPDATE_DOCS set, the test first rewrites its two tables.

#include <fstream>
#include <map>
#include <set>
#include <sstream>

#include "server/fixture.h"

namespace septet {
namespace {

// Names as COMMAND LIST spells them, such as "get" and "config|get", by group.
using CommandGroups = std::map<std::string, std::set<std::string>>;

class CommandListTest : public testing::Test {
 protected:
  static constexpr const char* kPage = SEPTET_SOURCE_PATH "/docs/commands.md";
  static constexpr Bytes kPresentHead = "| Group | Commands |\n|---|---|\n";
  static constexpr Bytes kMissingHead = "| Group | Missing |\n|---|---|\n";

  CommandGroups served_commands() {
    CommandGroups groups;
    for (const RawReply& name : client_.call({"COMMAND", "LIST"}).elements) {
      const std::string full_name = name.text();
      const RawReply docs = client_.call({"COMMAND", "DOCS", full_name.substr(0, full_name.find('|'))});
      const std::vector<RawReply>& fields = docs.elements.at(1).elements;
      for (size_t i = 0; i < fields.size(); i += 2) {
        if (fields[i].text() == "group") groups[fields[i + 1].text()].insert(full_name);
      }
    }
    return groups;
  }

  // As "| server | CONFIG (GET, SET), DBSIZE |".
  static std::string format_rows(const CommandGroups& groups) {
    std::string rows;
    for (const auto& [group, names] : groups) {
      std::map<std::string, std::string> commands;
      for (const std::string& name : names) {
        const size_t bar = name.find('|');
        std::string& subcommands = commands[name.substr(0, bar)];
        if (bar != std::string::npos) subcommands.append(subcommands.empty() ? " (" : ", ").append(name, bar + 1);
      }
      std::string cell;
      for (const auto& [name, subcommands] : commands) {
        cell.append(cell.empty() ? "" : ", ").append(name).append(subcommands).append(subcommands.empty() ? "" : ")");
      }
      if (!cell.empty()) rows.append("| ").append(group).append(" | ").append(to_upper(cell)).append(" |\n");
    }
    return rows;
  }

  static CommandGroups parse_rows(const std::string& rows) {
    CommandGroups groups;
    std::istringstream words(to_lower(rows));
    for (std::string bar, group; words >> bar >> group >> bar;) {
      std::string last;
      std::string parent;
      for (std::string word; words >> word && word != "|";) {
        if (word.starts_with('(')) parent = last + "|";
        last = word;
        std::erase_if(last, [](char c) { return c == '(' || c == ')' || c == ','; });
        if (words.get() != ' ' || words.peek() != '(') groups[group].insert(parent + last);
        if (word.find(')') != std::string::npos) parent.clear();
      }
    }
    return groups;
  }

  static Bytes rows_under(Bytes page, Bytes head) {
    Bytes rest = page.substr(page.find(head)).substr(head.size());
    size_t size = 0;
    while (rest.substr(size).starts_with('|')) size = rest.find('\n', size) + 1;
    return rest.substr(0, size);
  }

  static std::string with_rows(Bytes page, Bytes head, const CommandGroups& groups) {
    const Bytes old = rows_under(page, head);
    return std::string(page).replace(old.data() - page.data(), old.size(), format_rows(groups));
  }

  static std::string read_page() {
    std::ostringstream text;
    text << std::ifstream(kPage).rdbuf();
    return text.str();
  }

  ServerProcess server_;
  RawConnection client_{server_.port()};
};

TEST_F(CommandListTest, ManualListsEveryCommandAndCallsNoneOfThemMissing) {
  const std::string page = read_page();
  const CommandGroups served = served_commands();
  CommandGroups missing = parse_rows(std::string(rows_under(page, kMissingHead)));
  for (auto& row : missing) {
    for (const auto& group : served) {
      std::erase_if(row.second, [&](const std::string& name) { return group.second.contains(name); });
    }
  }
  const std::string expected = with_rows(with_rows(page, kPresentHead, served), kMissingHead, missing);
  if (std::getenv("SEPTET_UPDATE_DOCS") != nullptr) std::ofstream(kPage) << expected;
  EXPECT_EQ(read_page(), expected) << "Run this test with SEPTET_UPDATE_DOCS=1 to rewrite the tables.";
}

}  // namespace
}  // namespace septet
