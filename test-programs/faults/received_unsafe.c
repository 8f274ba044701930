// check: memory
// verdict: unsafe
// A message may fill the whole buffer.
#include <sys/socket.h>

int main(void) {
  char message[8];
  long length = recv(3, message, sizeof message, 0);
  if (length > 0)
    message[length] = 0;
}
