#pragma once

#include "septet/commands/services.h"
#include "septet/session/client.h"

namespace septet {

// Whether `text` can stand as one field's value in CLIENT LIST.
bool is_plain_client_text(Bytes text);

// The client's line in CLIENT LIST, without the line break.
std::string describe_client(Services& services, const Client& client);

// Leaves MULTI, and forgets the watched keys.
void discard_transaction(Services& services, Client& client);

// Takes the client out of every registry but Clients, and gives it the state of a new connection.
void reset_client(Services& services, Client& client);

}  // namespace septet
