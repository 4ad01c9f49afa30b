// Generated from src/protocol/ by `npm run protocol`. Change the declaration, not this file.
namespace Fslive.Repl.Messages

open Fslive.Channel

type StartParams = { References: string[]; BaseDirectory: string; TemporaryDirectory: string; EndMark: string; PrintLimitMs: int; LongestString: int }
type DeclarationsParams = { Assemblies: string[] }
type Declaration = { Namespace: string; Name: string; IsModule: bool; Attributes: string[] }
type DeclarationsResult = { Declarations: Declaration[] }
type SplitParams = { Code: string }
type Piece = { Code: string; Line: int; Column: int }
type SplitResult = { Pieces: Piece[]; Terminated: bool }
type EvaluateParams = { Piece: Piece; File: string }
type Diagnostic = { File: string; Line: int; Column: int; EndLine: int; EndColumn: int; Severity: string; Code: string; Message: string; Source: string }
type Thrown = { Type: string; Message: string; StackTrace: string }
type EvaluateResult = { State: string; Echo: string; Values: string[]; Diagnostics: Diagnostic[]; Thrown: Thrown option }
type CompleteParams = { Name: string }
type CompleteResult = { Names: string[] }

module Protocol =
    let Version = "40f0811b9b957b71e9123d86"
    let Start = Request<StartParams, Nothing>("start")
    let Declarations = Request<DeclarationsParams, DeclarationsResult>("declarations")
    let Split = Request<SplitParams, SplitResult>("split")
    let Evaluate = Request<EvaluateParams, EvaluateResult>("evaluate")
    let Complete = Request<CompleteParams, CompleteResult>("complete")
