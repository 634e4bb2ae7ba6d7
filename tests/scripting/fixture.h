#pragma once

#include <gmock/gmock.h>

#include <functional>

#include "support/command_test.h"

namespace septet {

using testing::HasSubstr;
using testing::StartsWith;

// Runs commands in process, scripts among them.
class ScriptTest : public CommandTest {
 protected:
  // `rest` is numkeys and what follows it.
  static std::vector<std::string> eval_request(Bytes script, Bytes rest = "0") {
    std::vector<std::string> words = split_words(rest).value();
    words.insert(words.begin(), {"EVAL", std::string(script)});
    return words;
  }
  std::string eval(Bytes script, Bytes rest = "0") { return run_words(eval_request(script, rest)); }

  // From now on, `turn` stands for the loop while a script is busy.
  void while_busy(std::function<void()> turn) {
    run("CONFIG SET busy-reply-threshold 1");
    turn_ = std::move(turn);
  }

  TestClient& other_ = connect();

 private:
  void serve_while_busy() override { turn_(); }

  std::function<void()> turn_ = [] {};
};

}  // namespace septet
