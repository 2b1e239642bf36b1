/* slmc-lab's commands. argv[0] is the command's name; each returns the exit status. */
#pragma once

int drive_main(int argc, char **argv);
int server_main(int argc, char **argv);
