// The test of my-check.dl. A finding without a mark fails it, and so does a mark without its check.
int usleep(unsigned microseconds);

void pause_briefly(unsigned milliseconds) {
  if (milliseconds < 1000)
    usleep(milliseconds * 1000); // holds: my-check
}

void pause_for(unsigned milliseconds) {
  usleep(milliseconds * 1000); // fails: my-check "a second or more"
}
