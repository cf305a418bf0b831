// Command porcupine checks the register histories on standard input with Porcupine, and prints each
// one's verdict and best time in seconds.
package main

import (
	"encoding/json"
	"flag"
	"fmt"
	"log"
	"os"
	"time"

	"github.com/anishathalye/porcupine"
)

const timeLimit = 5 * time.Second

// A call is a read if it only expects a value, a write if it only writes one, and a cas if it does both.
type call struct {
	Start, End      int64
	Expects, Writes *int
	// An uncertain call timed out, and ends after all others.
	Certain bool
}

var register = porcupine.Model{
	Init: func() any { return 0 },
	Step: func(state, input, _ any) (bool, any) {
		c := input.(*call)
		if c.Expects != nil && *c.Expects != state.(int) {
			return !c.Certain, state
		}
		if c.Writes != nil {
			return true, *c.Writes
		}
		return true, state
	},
	Hash: func(state any) uint64 { return uint64(state.(int)) },
}

func main() {
	runs := flag.Int("runs", 1, "how often to check each history")
	flag.Parse()
	var histories [][]*call
	if err := json.NewDecoder(os.Stdin).Decode(&histories); err != nil {
		log.Fatal(err)
	}
	for _, calls := range histories {
		operations := make([]porcupine.Operation, len(calls))
		for i, c := range calls {
			operations[i] = porcupine.Operation{Input: c, Call: c.Start, Return: c.End}
		}
		verdict, best := porcupine.Ok, timeLimit
		for run := 0; run < *runs && verdict != porcupine.Unknown; run++ {
			started := time.Now()
			verdict = porcupine.CheckOperationsTimeout(register, operations, timeLimit)
			best = min(best, time.Since(started))
		}
		fmt.Println(verdict, best.Seconds())
	}
}
