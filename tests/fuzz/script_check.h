#pragma once

#include "fuzz/fuzzed_server.h"
#include "fuzz/replies.h"
#include "fuzz/target.h"

namespace septet::fuzz {

// Runs a script whose assertions are the target's properties, and reports if it fails. Returns its reply.
inline std::string check_by_script(Bytes script, const Strings& arguments) {
  static FuzzedServer server;
  static FuzzedClient client(server.engine);
  Strings request = {"EVAL", std::string(script), "0"};
  request.insert(request.end(), arguments.begin(), arguments.end());
  std::string reply = client.run(request);
  expect(!reply.starts_with("-ERR"), reply);
  return reply;
}

}  // namespace septet::fuzz
