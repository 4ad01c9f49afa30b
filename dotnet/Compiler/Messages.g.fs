// Generated from src/protocol/ by `npm run protocol`. Change the declaration, not this file.
namespace Fslive.Compiler.Messages

open Fslive.Channel

type Source = { Path: string; Hash: string; Content: string option }
type CompileParams = { Project: string; Directory: string; Arguments: string[]; InputsKey: string; Sources: Source[]; Output: string; WholeProjectReason: string option; ExposePrivateNames: bool }
type Diagnostic = { File: string; Line: int; Column: int; EndLine: int; EndColumn: int; Severity: string; Code: string; Message: string; Source: string }
type Phase = { Name: string; Milliseconds: float }
type CompileResult = { Diagnostics: Diagnostic[]; CheckedAll: bool; WholeProjectReason: string option; CompiledFiles: string[]; Surface: string; StaleNames: string[]; Phases: Phase[] }
type LinkParams = { Project: string; Output: string }
type LinkResult = { Linked: bool }
type OutlineParams = { Path: string; Text: string; Defines: string[]; LanguageVersion: string; OpaqueCalls: string option }
type Setting = { Name: string; Value: string }
type AttributeUse = { Name: string; Arguments: string[]; Settings: Setting[] }
type OutlineNode = { Parent: int; Kind: string; Name: string; Arguments: string[]; Attributes: AttributeUse[]; IsElement: bool; Line: int; EndLine: int }
type OutlineResult = { Nodes: OutlineNode[]; ErrorLines: int[] }
type KeepOnlyParams = { Projects: string[] }

module Protocol =
    let Version = "1011525e91a62f0eea7c1df7"
    let Compile = Request<CompileParams, CompileResult>("compile")
    let Link = Request<LinkParams, LinkResult>("link")
    let Outline = Request<OutlineParams, OutlineResult>("outline")
    let KeepOnly = Request<KeepOnlyParams, Nothing>("keepOnly")
