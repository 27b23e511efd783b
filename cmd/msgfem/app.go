package main

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/msgfem/msgfem/cmd/internal/problem"
)

// dispatch runs the command that args name.
func (j *job) dispatch(ctx context.Context, args []string) error {
	usageError := func(_ *cli.Context, err error, _ bool) error { return badInput(err) }
	app := &cli.App{
		Name:    "msgfem",
		Usage:   "solve -div(A grad u) = f with rough, high-contrast coefficients",
		Version: buildVersion(),
		Commands: []*cli.Command{
			j.solveCommand(), j.upscaleCommand(), j.studyCommand(), j.exampleCommand(), j.infoCommand(),
		},
		Action:                    unknownCommand,
		OnUsageError:              usageError,
		ExitErrHandler:            func(*cli.Context, error) {}, // run chooses the status
		DisableSliceFlagSeparator: true,                         // file names may hold commas
		Writer:                    j.console.results,
	}
	for _, command := range app.Commands {
		command.OnUsageError, command.HideHelpCommand = usageError, true
	}
	if len(args) > 2 && app.Command(args[1]) != nil {
		rest, err := flagsFirst(app.Command(args[1]), args[2:])
		if err != nil {
			return err
		}
		args = slices.Concat(args[:2], rest)
	}
	err := app.RunContext(ctx, args)
	if _, unknownTopic := errors.AsType[cli.ExitCoder](err); unknownTopic {
		return badInput(err)
	}
	return err
}

func unknownCommand(c *cli.Context) error {
	var names []string
	for _, command := range c.App.Commands {
		names = append(names, command.Name)
	}
	if !c.Args().Present() {
		return usageErrorf("give a command: %s\nTo start: msgfem example high-contrast > p.toml && msgfem solve p.toml", strings.Join(names, ", "))
	}
	return usageErrorf("unknown command %q; the nearest is %q (see msgfem help)", c.Args().First(), problem.Nearest(c.Args().First(), names))
}

// flagsFirst moves a command's flags ahead of its operands, since the flag
// parser stops at the first operand.
func flagsFirst(command *cli.Command, args []string) ([]string, error) {
	takesValue := map[string]bool{"help": false}
	for _, flag := range command.Flags {
		takesValue[flag.Names()[0]] = flag.(cli.DocGenerationFlag).TakesValue()
	}
	var flags, operands []string
	for i := 0; i < len(args); i++ {
		arg := args[i]
		name, _, hasValue := strings.Cut(strings.TrimLeft(arg, "-"), "=")
		needsValue, known := takesValue[name]
		switch {
		case arg == "--":
			return slices.Concat(flags, []string{"--"}, operands, args[i+1:]), nil
		case arg == "-" || strings.HasPrefix(arg, "-:") || !strings.HasPrefix(arg, "-"):
			operands = append(operands, arg)
		case name == "help" || name == "h":
			return []string{"--help"}, nil
		case !known:
			return nil, usageErrorf("unknown flag %s; the nearest is --%s (see msgfem %s --help)",
				arg, problem.Nearest(name, slices.Sorted(maps.Keys(takesValue))), command.Name)
		case !needsValue || hasValue:
			flags = append(flags, arg)
		case i+1 == len(args) || strings.HasPrefix(args[i+1], "--"):
			return nil, usageErrorf("%s needs a value", arg)
		default:
			i++
			flags = append(flags, arg, args[i])
		}
	}
	return slices.Concat(flags, []string{"--"}, operands), nil
}

// operand returns the one file that a command works on.
func operand(c *cli.Context) (string, error) {
	switch c.NArg() {
	case 0:
		return "", usageErrorf("a file is missing: msgfem %s %s", c.Command.Name, c.Command.ArgsUsage)
	case 1:
		return c.Args().First(), nil
	}
	return "", usageErrorf("%s takes one file, not %q; write lists with commas and no spaces, as in 4,4", c.Command.Name, c.Args().Slice())
}

// methodFlags returns a flag for each setting of the method. A command may
// describe some of them in its own words.
func methodFlags(usages map[string]string) []cli.Flag {
	flags := make([]cli.Flag, len(problem.Settings))
	for i, s := range problem.Settings {
		if usage, ok := usages[s.Name]; ok {
			s.Usage = usage
		}
		switch s.Form {
		case problem.Switch:
			flags[i] = &cli.BoolFlag{Name: s.Name, Usage: s.Usage, DisableDefaultText: true}
		case problem.Paths:
			flags[i] = &cli.StringSliceFlag{Name: s.Name, Usage: s.Usage, KeepSpace: true}
		default:
			flags[i] = &cli.StringFlag{Name: s.Name, Usage: s.Usage}
		}
	}
	return flags
}

// flagChoices returns the method flags that were given.
func flagChoices(c *cli.Context) problem.Choices {
	choices := problem.Choices{}
	for _, s := range problem.Settings {
		switch {
		case !c.IsSet(s.Name):
		case s.Form == problem.Switch:
			choices.SetFlag(s.Name, strconv.FormatBool(c.Bool(s.Name)))
		case s.Form == problem.Paths:
			choices.SetFlag(s.Name, c.StringSlice(s.Name)...)
		default:
			choices.SetFlag(s.Name, c.String(s.Name))
		}
	}
	return choices
}
