namespace Fslive.Repl

open System
open System.Collections
open System.Threading
open System.Threading.Tasks
open FSharp.Compiler.Interactive.Shell
open FSharp.Reflection

module private Values =
    let private isInstanceOf (definition: Type) (value: obj) =
        value.GetType().IsGenericType
        && value.GetType().GetGenericTypeDefinition() = definition

    let private isFalse (property: string) (value: obj) =
        not (value.GetType().GetProperty(property).GetValue value :?> bool)

    /// The text for a value that printing in the usual way would wait for or force. Null for any other.
    let unfinished (value: obj) : string =
        match value with
        | :? Task as task when not task.IsCompleted -> "<pending task>"
        | _ when isInstanceOf typedefof<ValueTask<_>> value && isFalse "IsCompleted" value -> "<pending task>"
        | _ when isInstanceOf typedefof<Lazy<_>> value && isFalse "IsValueCreated" value -> string value
        | _ -> null

    /// Quotes a string, and cuts it to about `width` in F# Interactive's notation.
    let quoted (width: int) (text: string) : string =
        let kept = max 12 (width - 13)

        if text.Length + 2 <= width || text.Length <= kept then
            $"\"{text}\""
        else
            $"\"{text.Substring(0, kept)}\"+[{text.Length - kept} chars]"

    /// Whether F# Interactive shows this value beside a `let`. It hides those that would print as a type's name.
    let isInformative (value: obj) : bool =
        let actual = value.GetType()

        value :? Array
        || value :? IDictionary
        || actual.GetMethod("ToString", Type.EmptyTypes).DeclaringType <> typeof<obj>
        || actual.IsDefined(typeof<StructuredFormatDisplayAttribute>, true)
        || FSharpType.IsRecord(actual, true)
        || FSharpType.IsUnion(actual, true)

/// F# Interactive prints before it commits a piece, on the same thread, so a value that hangs would cost its binding.
/// This configuration gives it a numbered slot for each value, and has the value formatted on another thread.
type Printer(settings: FsiEvaluationSessionHostConfig, limitMs: int, longestString: int, format: obj -> string) =
    inherit FsiEvaluationSessionHostConfig()

    let values = ResizeArray<string>()
    let formatting = new ThreadLocal<bool>()
    let mutable runner = Runner("fslive printer", None)
    let mutable isDeclaration = false
    let mutable isSilent = false
    let mutable patienceMs = limitMs

    let isBrief () = formatting.Value && isDeclaration

    let inner (value: obj) : string =
        Runner.SafePoint()

        match value with
        | :? string as text ->
            Values.quoted
                (if isBrief () then
                     settings.PrintWidth - 4
                 else
                     longestString)
                text
        | _ -> Values.unfinished value

    let formatInTime (value: obj) : string =
        let culture = Globalization.CultureInfo.CurrentCulture

        let result =
            runner.Start(fun () ->
                formatting.Value <- true
                Globalization.CultureInfo.CurrentCulture <- culture

                let hasPrinter =
                    settings.AddedPrinters
                    |> List.exists (fun (Choice1Of2(target, _) | Choice2Of2(target, _)) ->
                        target.IsInstanceOfType value)

                if isDeclaration && not (hasPrinter || Values.isInformative value) then
                    ""
                else
                    format value)

        try
            runner.Finished.WaitOne patienceMs |> ignore
        finally
            if (result ()).IsNone then
                runner <- runner.Abandon()

        match result () with
        | Some(Ok text) -> text
        | Some(Error error) -> $"<not printed: {error.GetType().Name}>"
        | None ->
            // One piece can bind many such values.
            patienceMs <- limitMs / 10
            "<not printed: it took too long>"

    let slotFor (value: obj) : string =
        let text = if isSilent then "" else formatInTime value
        isDeclaration <- false
        values.Add text
        // As wide as the value, so that F# Interactive breaks the line where it would have.
        let isBlock = text.Contains '\n' && not (value :? string)

        let width =
            if isBlock then
                settings.PrintWidth
            else
                min text.Length settings.PrintWidth

        $"\u0001{values.Count - 1}".PadRight(max 0 (width - 1), '\u0002') + "\u0003"

    /// Has the runtime compile the formatting code.
    member _.WarmUp() : unit =
        patienceMs <- Timeout.Infinite
        formatInTime (1, "", [ Some 1.0 ], ref [| Version() |]) |> ignore

    /// Whether values are left unformatted, so that none of their code runs.
    member _.IsSilent
        with set (value: bool) = isSilent <- value

    /// The values of the slots that were printed since the last call.
    member _.TakeValues() : string[] =
        let taken = values.ToArray()
        values.Clear()
        isDeclaration <- false
        patienceMs <- limitMs
        taken

    override _.AddedPrinters =
        if formatting.Value then
            settings.AddedPrinters @ [ Choice1Of2(typeof<obj>, inner) ]
        else
            [ Choice1Of2(typeof<obj>, slotFor) ]

    // F# Interactive asks this just before it prints the value of a `let`, and not for an expression.
    override _.ShowDeclarationValues =
        isDeclaration <- settings.ShowDeclarationValues
        isDeclaration

    override _.ShowIEnumerable = settings.ShowIEnumerable && not (isBrief ())
    override _.ShowProperties = settings.ShowProperties && not (isBrief ())
    override _.PrintSize = settings.PrintSize / (if isBrief () then 10 else 1)
    // A value of several lines is indented by two.
    override _.PrintWidth = settings.PrintWidth - (if formatting.Value then 2 else 0)
    override _.PrintDepth = settings.PrintDepth
    override _.PrintLength = settings.PrintLength
    override _.FormatProvider = settings.FormatProvider
    override _.FloatingPointFormat = settings.FloatingPointFormat
    override _.UseFsiAuxLib = settings.UseFsiAuxLib

    override _.ReportUserCommandLineArgs arguments =
        settings.ReportUserCommandLineArgs arguments

    override _.GetOptionalConsoleReadLine _ = None
    override _.StartServer _ = ()
    override _.EventLoopRun() = false
    override _.EventLoopInvoke work = work ()
    override _.EventLoopScheduleRestart() = ()
