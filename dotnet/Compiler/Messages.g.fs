// Generated from src/protocol/ by `npm run protocol`. Change the declaration, not this file.
namespace Fslive.Compiler.Messages

open Fslive.Channel

type Source = { Path: string; Hash: string; Content: string option }
type Subject = { Project: string option; Directory: string; Arguments: string[]; InputsKey: string; Sources: Source[]; Path: string }
type About = { Subject: Subject }
type Diagnostic = { File: string; Line: int; Column: int; EndLine: int; EndColumn: int; Severity: string; Code: string; Message: string; Source: string }
type Reported = { Diagnostics: Diagnostic[] }
type Span = { Line: int; Column: int; EndLine: int; EndColumn: int }
type TreeNode = { Parent: int; Kind: string; Field: string option; Value: string option; Span: Span option }
type TreeResult = { Nodes: TreeNode[] }
type Declaration = { Parent: int; Kind: string; Name: string; NameSpan: Span; Span: Span }
type DeclarationsResult = { Declarations: Declaration[] }
type Fold = { Kind: string; Span: Span }
type FoldsResult = { Folds: Fold[] }
type UsesParams = { Subject: Subject; Keys: string[] option; OnLine: int option }
type Symbol = { Key: string; Name: string; FullName: string; Kind: string; Assembly: string; DeclaredIn: string option; DeclaredAt: Span option }
type SymbolUse = { Symbol: int; Span: Span; IsDefinition: bool; IsNamed: bool; Summary: string option }
type UsesResult = { Symbols: Symbol[]; Uses: SymbolUse[] }
type AboutPosition = { Subject: Subject; Line: int; Column: int }
type Description = { Signature: string; Summary: string }
type TipResult = { Descriptions: Description[] }
type Suggestion = { Name: string; Insert: string; Kind: string }
type SuggestionsResult = { Typed: string; Suggestions: Suggestion[] }
type Overload = { Label: string; Summary: string; Parameters: string[] }
type OverloadsResult = { Overloads: Overload[]; Argument: int }
type HintsParams = { Subject: Subject; FirstLine: int; LastLine: int }
type Hint = { Kind: string; Span: Span; Type: string }
type HintsResult = { Hints: Hint[] }
type AboutName = { Subject: Subject; Name: string }
type Member = { Symbol: Symbol; Description: Description }
type ExploreResult = { Matches: Symbol[]; Members: Member[] }
type ContainersResult = { Containers: string[] }
type CompileParams = { Project: string; Directory: string; Arguments: string[]; InputsKey: string; Sources: Source[]; Output: string; WholeProjectReason: string option; ExposePrivateNames: bool }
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
    let Version = "4a587f403fe61b5692014ba7"
    let Parse = Request<About, Reported>("parse")
    let Tree = Request<About, TreeResult>("tree")
    let Declarations = Request<About, DeclarationsResult>("declarations")
    let Folds = Request<About, FoldsResult>("folds")
    let TypeCheck = Request<About, Reported>("typeCheck")
    let Uses = Request<UsesParams, UsesResult>("uses")
    let Tip = Request<AboutPosition, TipResult>("tip")
    let Suggestions = Request<AboutPosition, SuggestionsResult>("suggestions")
    let Overloads = Request<AboutPosition, OverloadsResult>("overloads")
    let Hints = Request<HintsParams, HintsResult>("hints")
    let Explore = Request<AboutName, ExploreResult>("explore")
    let Containers = Request<AboutName, ContainersResult>("containers")
    let Compile = Request<CompileParams, CompileResult>("compile")
    let Link = Request<LinkParams, LinkResult>("link")
    let Outline = Request<OutlineParams, OutlineResult>("outline")
    let KeepOnly = Request<KeepOnlyParams, Nothing>("keepOnly")
