/// The shape of a file as an editor shows it: what it declares, and what can be folded.
module Fslive.Compiler.Language.Declarations

open FSharp.Compiler.EditorServices
open FSharp.Compiler.Syntax
open FSharp.Compiler.Text
open Fslive.Compiler
open Fslive.Compiler.Messages

let private kindOfType (representation: obj) : string =
    let kinds =
        representation :: List.ofSeq (Parts.partsOf representation)
        |> List.filter (isNull >> not)
        |> List.map Parts.kindOf

    let has (case: string) =
        kinds |> List.exists _.EndsWith("." + case)

    [ "Record"; "Union"; "Enum"; "Interface"; "Struct" ]
    |> List.tryFind has
    |> Option.map _.ToLowerInvariant()
    |> Option.defaultValue (if has "ObjectModel" then "class" else "type")

let private kindOfValue (flags: SynMemberFlags option) (hasParameters: bool) (isMutable: bool) : string =
    match flags |> Option.map _.MemberKind with
    | Some(SynMemberKind.Constructor | SynMemberKind.ClassConstructor) -> "constructor"
    | Some SynMemberKind.Member when hasParameters -> "method"
    | Some _ -> "property"
    | None when hasParameters -> "function"
    | None -> if isMutable then "variable" else "value"

/// The kind, the name and the whole range of what the syntax declares.
let private declaredBy (syntax: obj) : (string * Ident list * range) option =
    let moduleOr (kind: SynModuleOrNamespaceKind) =
        if kind.IsModule then "module" else "namespace"

    match syntax with
    | :? SynModuleOrNamespace as SynModuleOrNamespace(longId = name; kind = kind; range = range) when
        not kind.IsAnonModule
        ->
        Some(moduleOr kind, name, range)
    | :? SynModuleOrNamespaceSig as SynModuleOrNamespaceSig(longId = name; kind = kind; range = range) ->
        Some(moduleOr kind, name, range)
    | :? SynModuleDecl as SynModuleDecl.NestedModule(moduleInfo = SynComponentInfo(longId = name); range = range) ->
        Some("module", name, range)
    | :? SynModuleSigDecl as SynModuleSigDecl.NestedModule(moduleInfo = SynComponentInfo(longId = name); range = range) ->
        Some("module", name, range)
    | :? SynTypeDefn as SynTypeDefn(typeInfo = SynComponentInfo(longId = name); typeRepr = shape; range = range) ->
        Some(kindOfType shape, name, range)
    | :? SynTypeDefnSig as SynTypeDefnSig(typeInfo = SynComponentInfo(longId = name); typeRepr = shape; range = range) ->
        Some(kindOfType shape, name, range)
    | :? SynExceptionDefnRepr as SynExceptionDefnRepr(
        caseName = SynUnionCase(ident = SynIdent(ident = name)); range = range) -> Some("exception", [ name ], range)
    | :? SynUnionCase as SynUnionCase(ident = SynIdent(ident = name); range = range) -> Some("case", [ name ], range)
    | :? SynEnumCase as SynEnumCase(ident = SynIdent(ident = name); range = range) -> Some("case", [ name ], range)
    | :? SynField as SynField(idOpt = Some name; range = range) -> Some("field", [ name ], range)
    | :? SynMemberDefn as SynMemberDefn.AutoProperty(ident = name; range = range) -> Some("property", [ name ], range)
    | :? SynMemberDefn as SynMemberDefn.AbstractSlot(
        slotSig = SynValSig(ident = SynIdent(ident = name)); flags = flags; range = range) ->
        Some(kindOfValue (Some flags) true false, [ name ], range)
    | :? SynMemberSig as SynMemberSig.Member(
        memberSig = SynValSig(ident = SynIdent(ident = name)); flags = flags; range = range) ->
        Some(kindOfValue (Some flags) true false, [ name ], range)
    | :? SynValSig as SynValSig(ident = SynIdent(ident = name); synType = shape; isMutable = isMutable; range = range) ->
        Some(kindOfValue None shape.IsFun isMutable, [ name ], range)
    | :? SynBinding as (SynBinding(headPat = Outline.Binds(name, parameters); valData = data; isMutable = isMutable) as binding) ->
        let (SynBinding(trivia = trivia)) = binding
        let (SynValData(memberFlags = flags)) = data

        let whole =
            Range.unionRanges trivia.LeadingKeyword.Range binding.RangeOfBindingWithRhs

        Some(kindOfValue flags (not parameters.IsEmpty) isMutable, [ name ], whole)
    | _ -> None

let private containerKinds =
    set
        [
            "namespace"
            "module"
            "record"
            "union"
            "enum"
            "interface"
            "struct"
            "class"
            "type"
        ]

let read (tree: ParsedInput) : DeclarationsResult =
    let found = ResizeArray<Declaration>()

    let rec visit (parent: int) (syntax: obj) : unit =
        match syntax with
        | null
        | :? SynExpr
        | :? SynType
        | :? SynPat -> ()
        | _ ->
            match declaredBy syntax with
            | Some(kind, (first :: _ as name), range) ->
                let named = Range.unionRanges first.idRange (List.last name).idRange

                found.Add
                    {
                        Parent = parent
                        Kind = kind
                        Name = PrettyNaming.ConvertValLogicalNameToDisplayNameCore(Expressions.dotted name)
                        NameSpan = spanOf named
                        Span = spanOf (Range.unionRanges range named)
                    }

                if containerKinds.Contains kind then
                    Parts.partsOf syntax |> Seq.iter (visit (found.Count - 1))
            | _ -> Parts.partsOf syntax |> Seq.iter (visit parent)

    visit -1 tree
    { Declarations = found.ToArray() }

let folds (text: Text) (tree: ParsedInput) : FoldsResult =
    let lines =
        Array.init (text.Code.Value.GetLineCount()) text.Code.Value.GetLineString

    {
        Folds =
            [|
                for found in Structure.getOutliningRanges lines tree ->
                    {
                        Kind =
                            match found.Scope with
                            | Structure.Scope.Comment
                            | Structure.Scope.XmlDocComment -> "comment"
                            | Structure.Scope.Open -> "imports"
                            | _ -> "code"
                        Span = spanOf (Range.withStart found.CollapseRange.Start found.Range)
                    }
            |]
    }
