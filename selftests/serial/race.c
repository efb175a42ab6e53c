// SPDX-License-Identifier: GPL-2.0
/* Lines that come and go while they are used. The debug kernel is the judge. */
#include <signal.h>
#include <sys/mman.h>

#include "line.h"

#define USERS 4
#define ROUNDS 12

static void use_once(int fd, unsigned int *seed)
{
	static const tcflag_t controls[] = { CS8, CS8 | CRTSCTS, CS7 | PARENB };
	static char buffer[6000];

	switch (rand_r(seed) % 11) {
	case 0:
		set_line(fd, rand_r(seed) % 8 ? B4000000 : B0,
			 controls[rand_r(seed) % ARRAY_SIZE(controls)],
			 rand_r(seed) & (IXON | IXOFF | INPCK | PARMRK | BRKINT));
		break;
	case 1:
		tell(fd, TIOCMSET, rand_r(seed));
		break;
	case 2:
		tcflush(fd, rand_r(seed) % 3);
		break;
	case 3:
		tcflow(fd, rand_r(seed) % 4);
		break;
	case 4:
		clear_control(fd, CLOCAL);
		break;
	case 5:
		ioctl(fd, TIOCSRS485,
		      &(struct serial_rs485){ rand_r(seed) & 0x1f, rand_r(seed) % 2,
					      rand_r(seed) % 3 });
		break;
	case 6 ... 8:
		if (write(fd, buffer, rand_r(seed) % sizeof(buffer)) < 0)
			usleep(1000);
		break;
	default:
		if (read(fd, buffer, sizeof(buffer)) < 0)
			usleep(1000);
	}
}

static void use_forever(unsigned int seed, unsigned int *sessions)
{
	const char *node = seed % 2 ? NODE "1" : NODE "0";

	for (;; usleep(1000)) {
		int fd = open(node, O_RDWR | O_NOCTTY | O_NONBLOCK);

		if (fd < 0)
			continue;
		for (int i = 0; i < 20; i++)
			use_once(fd, &seed);
		close(fd);
		__atomic_add_fetch(sessions, 1, __ATOMIC_RELAXED);
	}
}

#define LET_THEM_WORK()                                                        \
	do {                                                                   \
		unsigned int goal = *sessions + USERS;                         \
									       \
		EXPECT_TRUE(eventually(__atomic_load_n(sessions,               \
						       __ATOMIC_RELAXED) >= goal)); \
	} while (0)

TEST_F(serial, a_pair_survives_use_faults_cuts_and_pulls_all_at_once)
{
	unsigned int *sessions = mmap(NULL, sizeof(*sessions),
				      PROT_READ | PROT_WRITE,
				      MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	pid_t users[USERS];
	char options[64];

	CONFIGURE(0, "timeout=10ms");
	CONFIGURE(1, "timeout=10ms peer=ser(0)");
	for (int i = 0; i < USERS; i++) {
		users[i] = fork();
		if (!users[i])
			use_forever(i, sessions);
	}

	for (int round = 0; round < ROUNDS; round++) {
		int n = round % 2, config = self->config;

		if (round % 3 == 0)
			EXPECT_GT(machine_fault(config, self->iodn[n],
						"drop chance=10%"), 0);
		LET_THEM_WORK();
		EXPECT_EQ(0, machine_power(config, 0,
					   CF_POWER_CUT | CF_POWER_RESTORE, 0));
		EXPECT_EQ(0, machine_pull(config, self->iodn[n]));
		snprintf(options, sizeof(options),
			 "timeout=10ms paced=%d peer=ser(%d)", round / 2 % 2, !n);
		self->iodn[n] = machine_configure(config, n ? "ser(1)" : "ser(0)",
						  options);
		EXPECT_GT(self->iodn[n], 0);
	}
	for (int i = 0; i < USERS; i++) {
		kill(users[i], SIGKILL);
		waitpid(users[i], NULL, 0);
	}
	for (int n = 0; n < 2; n++)
		ASSERT_EQ(0, machine_remove(self->config, self->iodn[n]));
}

TEST_HARNESS_MAIN
