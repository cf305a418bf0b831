(ns ^:no-doc visearch.internal.run
  "Hands a history to the library, and turns its reply into the result."
  (:require [clojure.edn :as edn]
            [clojure.string :as string]
            [visearch.internal.history :as history]
            [visearch.internal.machine :as machine])
  (:import (java.nio.charset StandardCharsets)
           (visearch.internal EdnWriter Native Platform)))

(defn- milliseconds-left [{:keys [total-timeout-ms started]}]
  (some-> total-timeout-ms double (- (/ (- (System/nanoTime) started) 1e6)) (max 0.0)))

(defn- settings
  "The options as the library reads them: a line for each, with a tab before its EDN value."
  ^bytes [options ^EdnWriter values]
  (let [settings {"type"          (some-> (:type options) name)
                  "initial"       (:initial options)
                  "level"         (name (:level options))
                  "realtime"      (:realtime? options)
                  "independent"   (:keyed? options)
                  "indexed"       (:indexed? options)
                  "timeout"       (some-> (:timeout-ms options) double (min 1e15) long)
                  "total-timeout" (some-> (milliseconds-left options) (min 1e15) long)
                  "threads"       (:threads options)
                  "page"          (:page-title options)
                  ;; A model's states live in the JVM's heap.
                  "memory-limit"  (when (:model options)
                                    (min (quot (.maxMemory (Runtime/getRuntime)) 2) (bit-shift-left 2 30)))}
        lines    (for [[setting value] settings
                       :when (some? value)]
                   (str setting "\t" (.text values value) "\n"))]
    (.getBytes ^String (apply str lines) StandardCharsets/UTF_8)))

(defn- call [{:keys [independent? keyed?] :as options} history values prepare callbacks]
  (let [{:keys [chunks indexed?]} (history/events history values (when (nil? independent?) keyed?) prepare)
        options                   (assoc options :indexed? indexed?)
        [reply page]              (Native/call (settings options values) chunks callbacks)]
    {:reply (edn/read-string (String. ^bytes reply StandardCharsets/UTF_8)), :page page, :indexed? indexed?}))

(defn- call-with-model [{:keys [model keyed?] :as options} history assumptions]
  (let [values                      (EdnWriter.)
        {:keys [callbacks outcome]} (machine/start model assumptions history keyed? values)
        prepare                     (machine/preparer assumptions keyed?)
        answer                      (call options history values prepare callbacks)]
    (cond
      (:thrown @outcome) (throw (:thrown @outcome))
      (:assumptions @outcome) (recur options history (:assumptions @outcome))
      :else answer)))

(defn- counterexample [{:keys [ids key-position] :as found} history indexed?]
  (cond-> (-> (dissoc found :ids :key-position)
              (assoc :ops (history/ops history indexed? ids)))
    key-position (assoc :key (history/key-at history key-position))))

(defn- with-option-names
  "The library's hints name the command line's flags."
  [message]
  (string/replace message #"--independent|--type|--initial"
                  {"--independent" ":independent? true", "--type" ":type", "--initial" ":initial"}))

(defn- result [{{:keys [error position] :as reply} :reply, :keys [indexed?]} level history]
  (when error
    (throw (if (= :internal (:kind reply))
             (IllegalStateException. (str "visearch failed on " (Platform/current) ": " error))
             (history/bad-history history position (with-option-names error)))))
  (cond-> (into {:valid? (case (get-in reply [:levels level]) :holds true, :violated false, :unknown)} reply)
    (:counterexample reply) (update :counterexample counterexample history indexed?)
    (:failures reply) (update :failures (partial mapv #(history/key-at history %)))))

(defn run
  "Measures a history with parsed options. Returns the :result and, given a title, the :page."
  [options history page-title]
  (let [started (System/nanoTime)
        history (history/indexed history)
        options (assoc options
                       :started started
                       :page-title page-title
                       :keyed? (if-some [given (:independent? options)]
                                 (boolean given)
                                 (history/tuples? history)))
        answer  (if (:model options)
                  (call-with-model options history machine/first-assumptions)
                  (call options history (EdnWriter.) identity nil))]
    {:result (result answer (:level options) history), :page (:page answer)}))
