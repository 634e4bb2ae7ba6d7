#pragma once

#include <span>

#include "septet/base/random.h"
#include "septet/commands/admin/usage_tree.h"
#include "support/process.h"

namespace septet::fuzz {

// Draws likely requests from the usage texts of the commands that are fuzzed. Each kind of data has two keys,
// such as "list" and "list2", which its commands mostly use.
class Grammar {
 public:
  struct Form {
    Strings name;
    std::string kind;  // of data, or empty
    std::vector<UsageNode> usage;
  };

  static const Grammar& instance();

  const std::vector<Form>& forms() const { return forms_; }
  // Names and literal words.
  const std::vector<std::string>& words() const { return words_; }

  Strings draw(const Form& form, Random& random) const;
  // For a command that works on the key `kind`, or for any if there is none.
  Strings draw(Bytes kind, Random& random) const;

 private:
  Grammar();
  void add_words(const std::vector<UsageNode>& nodes);

  std::vector<Form> forms_;
  std::vector<std::string> words_;
};

// A number or a text that is special to something.
std::string draw_odd_value(Random& random);

// Lines of commands that fill the first key of each kind.
struct SampleKey {
  Bytes kind;
  Bytes lines;
};
std::span<const SampleKey> sample_keys();

}  // namespace septet::fuzz
