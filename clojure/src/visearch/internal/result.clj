(ns ^:no-doc visearch.internal.result
  "Makes the result of the library's JSON, so that a new field there needs no code here.

  The command prints a line for each key and then a summary. A Jepsen checker returns one map: the
  summary, with the evidence of the worst key."
  (:require [clojure.edn :as edn]
            [clojure.set :as set]
            [clojure.string :as string]
            [visearch.internal.history :as history]
            [visearch.internal.options :as options])
  (:import (clojure.lang Reflector)
           (java.nio.charset StandardCharsets)
           (visearch.internal EdnWriter Platform)))

(def ^:private warnings-at-most
  "Keys may be very many, and each may have a warning of its own."
  10)

(defn read-reply
  "The reply's JSON, with strings for keys. Throws if it is a failure."
  [^bytes reply history]
  (let [{:strs [error kind position] :as reply} (edn/read-string (String. reply StandardCharsets/UTF_8))]
    (case kind
      nil reply
      "option" (options/refuse error)
      "history" (throw (history/bad-history history position error))
      "internal" (throw (IllegalStateException. (str "visearch failed on " (Platform/current) ": " error))))))

(defn- value-reader
  "A function from the EDN text of a value to the user's own."
  [^EdnWriter values]
  (partial edn/read-string
           {:readers {'visearch/object (fn [[number]] (.numbered values (int number)))
                      'visearch/record (fn [[number _ fields]]
                                         (Reflector/invokeStaticMethod ^Class (.numbered values (int number))
                                                                       "create"
                                                                       (object-array [fields])))}}))

(defn- as-name [text]
  (if (re-matches #"[\w-]+" text) (keyword text) text))

(def ^:private left-out
  "What only `visearch verify` reads, and what the caller's own history says better."
  ["proof" "argument" "rules" "conditions" "version" "source" "operations"])

(defn- converted
  "JSON as Clojure data. A field's name is a keyword, with ? if it holds a boolean, and so is a string
  of one word. A counterexample always has a :level: for a claim, the nearest."
  [json read-value]
  (letfn [(convert [read-string json]
            (cond
              (string? json) (read-string json)
              (vector? json) (mapv #(convert read-string %) json)
              (map? json) (into {} (keep #(field read-string %))
                                (set/rename-keys (apply dissoc json left-out) {"nearest_level" "level"}))
              :else json))
          (field [read-string [name value]]
            (when (some? value)
              [(keyword (cond-> (string/replace name \_ \-) (boolean? value) (str "?")))
               (convert (if (#{"key" "keys" "messages"} name) read-value read-string) value)]))]
    (convert as-name json)))

;; A history is {:line its result, :key a delay, :operations a number}.

(defn- with-key [found {:keys [key]}]
  (assoc found :key @key))

(defn- having [path histories]
  (filter #(get-in (:line %) path) histories))

(defn- keys-that-violate [path histories]
  (into [] (comp (filter #(= :violated (get-in (:line %) path))) (map (comp deref :key))) histories))

(defn- strength
  "Least for the history that best explains a failure: one that fails, at a weak level, and is short."
  [{{:keys [verdict levels]} :line, :keys [operations]}]
  [(not= :violated verdict) (- (count (filter #{:violated} (vals levels)))) operations])

(defn- with-worst
  "Copies what the worst history has at `path`."
  [result path histories]
  (if-let [worst (first (sort-by strength (having path histories)))]
    (update-in result path #(merge (with-key (get-in (:line worst) path) worst) %))
    result))

(defn- with-convergence [result histories]
  (let [all      (map (comp :convergence :line) histories)
        gathered (fn [field] (when (some field all) {field (vec (sort (mapcat field all)))}))]
    (-> (assoc result :convergence
               (merge {:verdict   (:verdict (:convergence result))
                       :finals    (transduce (keep :finals) + all)
                       :uncovered (transduce (keep :uncovered) + all)
                       :inferred? (boolean (some #(and (:inferred? %) (pos? (:finals %))) all))
                       :failures  (keys-that-violate [:convergence :verdict] histories)}
                      (gathered :lost)
                      (gathered :missed)))
        (with-worst [:convergence :counterexample] histories))))

(defn- with-staleness
  "The bounds over all keys, and the details of the stalest."
  [{:keys [staleness] :as result} histories]
  (if-let [measured (and staleness (seq (having [:staleness] histories)))]
    (let [stalest (apply max-key (comp :at-least :staleness :line) measured)
          bounds  [:level :claim :at-least :at-most]]
      (assoc result :staleness (-> (apply dissoc (:staleness (:line stalest)) bounds)
                                   (merge (select-keys staleness bounds))
                                   (with-key stalest))))
    result))

(defn- with-messages
  "Each message is [key value]."
  [result histories]
  (cond-> result
    (:messages result)
    (assoc :messages (apply merge-with into (for [{:keys [line key]} histories]
                                              (update-vals (:messages line) (partial mapv #(vector @key %))))))))

(defn- with-advice [{:keys [exact? verdict] :as result} histories]
  ;; An empty key counts for nothing, so it is to blame only where all are empty.
  (if-let [{:keys [line key]} (and (or (not exact?) (= :unknown verdict))
                                   (first (sort-by (comp zero? :operations) (having [:advice] histories))))]
    (assoc result :advice (str "key " (pr-str @key) ": " (:advice line)))
    result))

(defn- with-warnings [result lines]
  (if-let [warnings (seq (distinct (mapcat :warnings (cons result lines))))]
    (assoc result :warnings (vec (take warnings-at-most warnings)))
    result))

(defn- over-keys [summary lines histories]
  (let [examples (concat [[:counterexample]]
                         (for [anomaly (keys (:anomalies summary))] [:anomalies anomaly])
                         (for [demand (distinct (mapcat (comp keys :evidence) lines))]
                           [:evidence demand :counterexample]))]
    (-> (reduce #(with-worst %1 %2 histories) summary examples)
        (dissoc :errors :verdicts)
        (assoc :failures (keys-that-violate [:verdict] histories))
        (with-convergence histories)
        (with-staleness histories)
        (with-messages histories)
        (with-advice histories)
        (with-warnings lines))))

(defn result
  "The result for a reply, with ids in place of ops."
  [{:strs [summary lines histories certificates page_error]} values keyed?]
  (let [read-value (value-reader values)
        lines      (mapv #(converted % read-value) lines)
        found      (if (or keyed? (empty? lines))
                     (over-keys (converted summary read-value)
                                lines
                                (mapv (fn [[key operations place]]
                                        {:line (lines place), :key (delay (read-value key)), :operations operations})
                                      histories))
                     (first lines))]
    (cond-> (assoc found :valid? (get {:holds true, :violated false} (:verdict found) :unknown))
      (:stats found) (assoc-in [:stats :elapsed] (long (* 1e9 (:seconds (:stats found)))))
      page_error (assoc :page-error page_error)
      (seq certificates) (assoc :certificates (vec (for [[key json] certificates]
                                                     (cond-> {:json json} key (assoc :key (read-value key)))))))))
