package text

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf16"
	"unicode/utf8"
)

func asUTF16(s string, order binary.AppendByteOrder) string {
	var b []byte
	for _, unit := range utf16.Encode([]rune(s)) {
		b = order.AppendUint16(b, unit)
	}
	return string(b)
}

func gzipped(t testing.TB, s string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	if _, err := io.WriteString(w, s); err != nil {
		t.Fatal(err)
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

func save(t *testing.T, content string) string {
	path := filepath.Join(t.TempDir(), "f.txt")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestEveryWayOfSavingGivesTheCleanText(t *testing.T) {
	// The odd length of a repeat moves its line ends across every buffer boundary.
	clean := strings.Repeat("# µm² €\n1.5 2\n\n34\n", 9000)
	windows := strings.ReplaceAll(clean, "\n", "\r\n")
	for name, saved := range map[string]string{
		"clean":          clean,
		"BOM":            "\ufeff" + clean,
		"CRLF":           windows,
		"CR":             strings.ReplaceAll(clean, "\n", "\r"),
		"CRCRLF":         strings.ReplaceAll(clean, "\n", "\r\r\n"),
		"Ctrl-Z":         windows + "\x1a",
		"Windows-1252":   strings.NewReplacer("µ", "\xb5", "²", "\xb2", "€", "\x80").Replace(clean),
		"UTF-16LE":       asUTF16("\ufeff"+windows, binary.LittleEndian),
		"UTF-16BE":       asUTF16("\ufeff"+clean, binary.BigEndian),
		"bare UTF-16LE":  asUTF16(clean, binary.LittleEndian),
		"bare UTF-16BE":  asUTF16(windows, binary.BigEndian),
		"gzipped UTF-16": gzipped(t, asUTF16("\ufeff"+windows, binary.LittleEndian)),
	} {
		got, err := ReadFile(save(t, saved))
		if got, guessed := Decode(got); err != nil || string(got) != clean || guessed != (name == "Windows-1252") {
			t.Errorf("%s: got %s, %v", name, Quote(got), err)
		}
	}
}

func TestLinesReportsDamageInsteadOfHalfALine(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var content strings.Builder
	for range 100000 {
		content.WriteString(strconv.Itoa(100000+random.IntN(900000)) + "\n")
	}
	whole := gzipped(t, content.String())
	for want, damaged := range map[string]string{
		"truncated": whole[:len(whole)/2],
		"damaged":   whole[:len(whole)-8] + "\x00\x00\x00\x00" + whole[len(whole)-4:],
	} {
		lines, err := OpenLines(save(t, damaged), MaxLineBytes)
		if err != nil {
			t.Fatal(err)
		}
		for line, ok := lines.Next(); ok; line, ok = lines.Next() {
			if len(line) != 6 {
				t.Fatalf("line %d is %q", lines.Number(), line)
			}
		}
		if err := lines.Err(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
		lines.Close()
	}
}

func TestEndlessBlanksAreRefused(t *testing.T) {
	mebibyte := gzipped(t, strings.Repeat(" \n", 1<<19))
	if _, err := ReadFile(save(t, strings.Repeat(mebibyte, 4096))); err == nil || !strings.Contains(err.Error(), "blank lines") {
		t.Errorf("got %v", err)
	}
}

func TestEscape(t *testing.T) {
	for s, want := range map[string]string{
		"a\x1b[31m\nb\t": `a\x1b[31m\nb\t`, "\u009b\u202e\xff\x7f": `\u009b\u202e\xff\x7f`, `µm² "Ж" C:\x`: `µm² "Ж" C:\x`,
	} {
		if got := Escape(s); got != want || Escape(got) != want {
			t.Errorf("Escape(%q) = %s, want %s", s, got, want)
		}
	}
}

func TestParseFloat(t *testing.T) {
	for s, want := range map[string]float64{
		"1.0D+03": 1000, "2.5d-1": 0.25, "1.0D-30": 1e-30, "1Q2": 100, "1.0+03": 1000, "0.1-102": 0.1e-102,
		".5": 0.5, "+5.": 5, "\u22122": -2, "-Inf": math.Inf(-1), "18446744073709551617": 18446744073709551617,
	} {
		if got, err := ParseFloat(s); got != want || err != nil {
			t.Errorf("ParseFloat(%q) = %v, %v; want %v", s, got, err, want)
		}
	}
	for _, s := range []string{"", ".", "-", "1e", "1e+", "1-2", "10-12", "1.0-2.0", "1,5", "0x1p2", "1_000", "1e999", "1 "} {
		if got, err := ParseFloat(s); err == nil {
			t.Errorf("ParseFloat(%q) = %v, want an error", s, got)
		}
	}
}

func TestParseFloatRoundsAsStrconv(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 100000 {
		x := random.NormFloat64() * math.Pow(10, 60*random.Float64()-30)
		s := strconv.FormatFloat(x, "efG"[random.IntN(3)], random.IntN(20), 64)
		want, err := strconv.ParseFloat(s, 64)
		if err != nil {
			t.Fatal(err)
		}
		if got, err := ParseFloat([]byte(s)); got != want || err != nil {
			t.Fatalf("ParseFloat(%q) = %v, %v; want %v", s, got, err, want)
		}
	}
}

func FuzzParseFloat(f *testing.F) {
	for _, seed := range []string{"1.5", "-1.0D+03", "0.1-102", "9007199254740993", "1e23", "nan"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, s string) {
		got, err := ParseFloat(s)
		want, wantErr := strconv.ParseFloat(s, 64)
		if wantErr == nil && !strings.ContainsAny(s, "xX_") && (err != nil || got != want && !math.IsNaN(want)) {
			t.Errorf("got %v, %v; want %v", got, err, want)
		}
	})
}

func FuzzNewReader(f *testing.F) {
	for _, seed := range []string{"1\r\n2\r", "\xef\xbb\xbf\xb5\x1a", asUTF16("\ufeff1 2\r\n", binary.BigEndian), gzipped(f, "1 2\n")} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		r, err := NewReader(iotest.OneByteReader(bytes.NewReader(data)))
		if err != nil {
			return
		}
		got, err := io.ReadAll(r)
		got, _ = Decode(got)
		if err == nil && (!utf8.Valid(got) || bytes.ContainsAny(got, "\r\ufeff")) {
			t.Errorf("got %q", got)
		}
	})
}
