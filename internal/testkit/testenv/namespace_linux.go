package testenv

import (
	"flag"
	"os"
	"os/exec"
	"regexp"
	"syscall"
	"testing"
)

const namespaceVariable = "OPCUASIM_TEST_NAMESPACE"

// InNamespace runs a test or benchmark again, with env added to its environment,
// in a process whose network has nothing but the loopback interface and the veth
// pair "master" and "rack". It returns true in that process. In the first it
// returns false once the other has passed, and the test has nothing more to do.
func InNamespace(t testing.TB, env ...string) bool {
	t.Helper()
	if os.Getenv(namespaceVariable) == t.Name() {
		IP(t, "link", "set", "lo", "up")
		IP(t, "link", "add", "name", "master", "type", "veth", "peer", "name", "rack")
		IP(t, "link", "set", "dev", "master", "up")
		IP(t, "link", "set", "dev", "rack", "up")
		return true
	}
	isolate := func(cmd *exec.Cmd) *exec.Cmd {
		cmd.SysProcAttr = &syscall.SysProcAttr{
			Cloneflags:  syscall.CLONE_NEWUSER | syscall.CLONE_NEWNET,
			UidMappings: []syscall.SysProcIDMap{{HostID: os.Getuid(), Size: 1}},
			GidMappings: []syscall.SysProcIDMap{{HostID: os.Getgid(), Size: 1}},
		}
		return cmd
	}
	if out, err := isolate(exec.Command(Tool(t, "ip"), "link", "add", "type", "veth")).CombinedOutput(); err != nil {
		Missing(t, "cannot make a network namespace with a veth pair: %v %s", err, out)
	}
	args := []string{"-test.run=^" + t.Name() + "$", "-test.v", "-test.timeout=5m"}
	_, benchmark := t.(*testing.B)
	if benchmark {
		args = []string{"-test.run=^$", "-test.bench=^" + t.Name() + "$", "-test.benchtime=" + flag.Lookup("test.benchtime").Value.String()}
	}
	cmd := isolate(exec.CommandContext(t.Context(), os.Args[0], args...))
	cmd.Env = append(append(os.Environ(), env...), namespaceVariable+"="+t.Name())
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("in the namespace: %v\n%s", err, out)
	}
	if benchmark {
		os.Stdout.Write(regexp.MustCompile(`(?m)^Benchmark.*\n`).Find(out))
		t.SkipNow()
	}
	t.Logf("in the namespace:\n%s", out)
	return false
}
