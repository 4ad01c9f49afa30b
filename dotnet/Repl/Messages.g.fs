// Generated from src/protocol/ by `npm run protocol`. Change the declaration, not this file.
namespace Fslive.Repl.Messages

open Fslive.Channel

type StartParams = { References: string[]; Images: string[]; Arguments: string[]; BaseDirectory: string; TemporaryDirectory: string; EndMark: string; PrintLimitMs: int; LongestString: int }
type DeclarationsParams = { Assemblies: string[] }
type Declaration = { Namespace: string; Name: string; IsModule: bool; Attributes: string[] }
type DeclarationsResult = { Declarations: Declaration[] }
type SplitParams = { Code: string }
type Piece = { Code: string; Line: int; Column: int }
type SplitResult = { Pieces: Piece[]; Terminated: bool }
type EvaluateParams = { Piece: Piece; File: string; PrintsValues: bool }
type Diagnostic = { File: string; Line: int; Column: int; EndLine: int; EndColumn: int; Severity: string; Code: string; Message: string; Source: string }
type Thrown = { Type: string; Message: string; StackTrace: string }
type Frame = { Text: string; Assembly: string; Token: int; Offset: int }
type Held = { Name: string; Id: int }
type EvaluateResult = { State: string; Echo: string; Values: string[]; Diagnostics: Diagnostic[]; Thrown: Thrown option; Frames: Frame[]; Held: Held[] }
type RetypeParams = { Images: string[]; ReplacedTypes: string[]; Keep: int[] }
type Survivor = { Id: int; Type: string; IsMutable: bool; Holds: string }
type RetypeResult = { Survivors: Survivor[] }
type OutlineParams = { Piece: Piece }
type Part = { Kind: string; Names: string[]; Piece: Piece }
type OutlineResult = { Parts: Part[] }
type UsesParams = { Piece: Piece }
type UsesResult = { Names: string[]; IsSettled: bool }
type CompleteParams = { Name: string }
type CompleteResult = { Names: string[] }
type NextStatementParams = { Piece: Piece; Directory: string; FollowsSuccess: bool }
type NextStatementResult = { Statement: Piece; Rest: Piece option }
type JsonResult = { Json: string option }
type TooltipParams = { Text: string; Line: int; Column: int }
type TooltipItem = { Signature: string; Summary: string }
type TooltipResult = { Items: TooltipItem[] }
type PrepareScriptParams = { References: string[]; Images: string[]; Arguments: string[]; BaseDirectory: string; TemporaryDirectory: string }
type Variable = { Name: string; Value: string option }
type Reopening = { Descriptor: int; Path: string; Offset: float; IsTerminal: bool }
type RunScriptParams = { Prelude: string; Scripts: string[]; Code: string option; CommandLine: string[]; Directory: string; Variables: Variable[]; Reopenings: Reopening[]; MergesOutput: bool }
type CheckFilesParams = { Arguments: string[]; Sources: string[]; Scripts: string[] }
type CheckFilesResult = { Diagnostics: Diagnostic[] }
type CompileFilesParams = { Arguments: string[] }
type CompileFilesResult = { Diagnostics: Diagnostic[] }
type ProgressParams = { Message: string }

module Protocol =
    let Version = "5e38388a81eed5936679c6a6"
    let Start = Request<StartParams, Nothing>("start")
    let Declarations = Request<DeclarationsParams, DeclarationsResult>("declarations")
    let Split = Request<SplitParams, SplitResult>("split")
    let Evaluate = Request<EvaluateParams, EvaluateResult>("evaluate")
    let Retype = Request<RetypeParams, RetypeResult>("retype")
    let Outline = Request<OutlineParams, OutlineResult>("outline")
    let Uses = Request<UsesParams, UsesResult>("uses")
    let Complete = Request<CompleteParams, CompleteResult>("complete")
    let NextStatement = Request<NextStatementParams, NextStatementResult>("nextStatement")
    let Json = Request<Nothing, JsonResult>("json")
    let Tooltip = Request<TooltipParams, TooltipResult>("tooltip")
    let PrepareScript = Request<PrepareScriptParams, Nothing>("prepareScript")
    let Rehearse = Request<Nothing, Nothing>("rehearse")
    let RunScript = Request<RunScriptParams, Nothing>("runScript")
    let CheckFiles = Request<CheckFilesParams, CheckFilesResult>("checkFiles")
    let CompileFiles = Request<CompileFilesParams, CompileFilesResult>("compileFiles")
    let Progress = Notification<ProgressParams>("progress")
