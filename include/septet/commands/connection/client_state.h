#pragma once

#include "septet/dispatch/services.h"
#include "septet/session/client.h"

namespace septet {

// Whether `text` can stand as one field's value in CLIENT LIST.
bool is_plain_client_text(Bytes text);

// Takes the client out of every registry but Clients, and gives it the state of a new connection.
void reset_client(Services& services, Client& client);

}  // namespace septet
