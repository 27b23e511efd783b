package main

import (
	"fmt"
	"io"
	"io/fs"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/msgfem/msgfem/cmd/internal/output"
	"github.com/msgfem/msgfem/examples"
)

func (j *job) exampleCommand() *cli.Command {
	return &cli.Command{Name: "example", ArgsUsage: "[NAME]", Usage: "list the built-in problem files, or print one", Action: j.example}
}

func (j *job) example(c *cli.Context) error {
	if c.NArg() > 1 {
		return usageErrorf("example takes one name, not %d", c.NArg())
	}
	files, err := fs.Glob(examples.Files, "*.toml")
	if err != nil {
		return err
	}
	var list strings.Builder
	for _, file := range files {
		content, err := examples.Files.ReadFile(file)
		if err != nil {
			return err
		}
		if asked := c.Args().First(); asked == file || asked == output.Title(file) {
			_, err := j.console.results.Write(content)
			return err
		}
		heading, _, _ := strings.Cut(string(content), "\n")
		fmt.Fprintf(&list, "%-15s%s\n", output.Title(file), strings.TrimPrefix(heading, "# "))
	}
	if c.Args().Present() {
		return usageErrorf("there is no example %q; there are:\n%s", c.Args().First(), strings.TrimSpace(list.String()))
	}
	_, err = io.WriteString(j.console.results, list.String())
	return err
}
