/// Describes a name in code that the session could evaluate.
module Fslive.Repl.Tooltips

open System.IO
open System.Text.RegularExpressions
open System.Xml.Linq
open FSharp.Compiler.EditorServices
open FSharp.Compiler.Interactive.Shell
open FSharp.Compiler.Symbols
open FSharp.Compiler.Tokenization
open Fslive.Repl.Messages

let private summaryOf (documentation: FSharpXmlDoc) : string =
    let entry =
        match documentation with
        | FSharpXmlDoc.FromXmlText text -> Some(XElement.Parse $"<member>{text.GetXmlText()}</member>")
        | FSharpXmlDoc.FromXmlFile(assembly, key) when File.Exists(Path.ChangeExtension(assembly, "xml")) ->
            XDocument.Load(Path.ChangeExtension(assembly, "xml")).Descendants(XName.Get "member")
            |> Seq.tryFind (fun found -> found.Attributes() |> Seq.exists (fun name -> name.Value = key))
        | _ -> None

    match
        entry
        |> Option.bind (fun found -> Option.ofObj (found.Element(XName.Get "summary")))
    with
    | None -> ""
    | Some summary ->
        // <see cref="T:System.String"/> has its words in an attribute.
        for link in
            summary.Descendants()
            |> Seq.filter (fun link -> link.IsEmpty && link.HasAttributes)
            |> List.ofSeq do
            link.Value <- Regex.Replace(link.FirstAttribute.Value, @"^\w:", "")

        Regex.Replace(summary.Value, @"\s+", " ").Trim()

let at (fsi: FsiEvaluationSession) (request: TooltipParams) : TooltipResult =
    let line =
        request.Text.Split '\n'
        |> Array.tryItem (request.Line - 1)
        |> Option.defaultValue ""

    match QuickParse.GetCompleteIdentifierIsland false line (request.Column - 1) with
    | None -> { Items = [||] }
    | Some(name, endColumn, _) ->
        let _, checking, _ = fsi.ParseAndCheckInteraction request.Text

        let (ToolTipText elements) =
            checking.GetToolTip(request.Line, endColumn, line, List.ofArray (name.Split '.'), FSharpTokenTag.Identifier)

        {
            Items =
                [|
                    for element in elements do
                        match element with
                        | ToolTipElement.Group overloads ->
                            for overload in overloads do
                                {
                                    Signature = overload.MainDescription |> Array.map _.Text |> String.concat ""
                                    Summary =
                                        try
                                            summaryOf overload.XmlDoc
                                        with :? System.Xml.XmlException ->
                                            ""
                                }
                        | _ -> ()
                |]
        }
