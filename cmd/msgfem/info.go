package main

import (
	"runtime"
	"runtime/debug"

	"github.com/urfave/cli/v2"

	"github.com/msgfem/msgfem/arpack"
	"github.com/msgfem/msgfem/cholmod"
	"github.com/msgfem/msgfem/cmd/internal/report"
	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/internal/native/metis"
	"github.com/msgfem/msgfem/internal/native/mpi"
	"github.com/msgfem/msgfem/native"
)

// version is set by the linker: -ldflags "-X main.version=…".
var version string

func buildVersion() string {
	if version != "" {
		return version
	}
	if build, ok := debug.ReadBuildInfo(); ok && build.Main.Version != "" {
		return build.Main.Version
	}
	return "(devel)"
}

func (j *job) infoCommand() *cli.Command {
	return &cli.Command{
		Name: "info", Usage: "versions of the native libraries, the BLAS kernel in use, cores and memory",
		Flags:  []cli.Flag{&cli.BoolFlag{Name: "json", Usage: "print one JSON object", DisableDefaultText: true}},
		Action: j.info,
	}
}

func (j *job) info(c *cli.Context) error {
	if c.Args().Present() {
		return usageErrorf("info takes no file")
	}
	return j.console.report(&report.System{
		Version: buildVersion(), Go: runtime.Version(),
		OpenBLAS: native.BLASConfig(), LAPACK: native.LAPACKVersion(),
		CHOLMOD: cholmod.Version(), ARPACK: arpack.Version(), METIS: metis.Version(), MPI: mpi.Version(),
		BLASKernel: native.BLASKernel(), InstructionSet: kernel.InstructionSet(),
		Cores: native.Cores(), Memory: native.Memory(),
	}, c.Bool("json"))
}
