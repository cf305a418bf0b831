(ns ^:no-doc visearch.internal.jepsen
  "The Jepsen checker. Loaded only when a user builds one."
  (:require [clojure.java.io :as io]
            [jepsen.checker :as checker]
            [jepsen.store :as store]
            [visearch.internal.run :as run])
  (:import (clojure.lang ExceptionInfo)
           (java.io File FileNotFoundException)
           (java.lang.ref WeakReference)
           (java.lang.reflect Field)))

(defn- checker? [x]
  (instance? jepsen.checker.Checker x))

(defn- members
  "The checkers directly inside another: in its fields, or in a map there, as `compose` keeps them."
  [checker]
  (for [^Field field (.getDeclaredFields (class checker))
        :when (.trySetAccessible field)
        :let  [value (.get field checker)]
        member (if (and (map? value) (not (checker? value))) (vals value) [value])
        :when (checker? member)]
    member))

(defn- page-number
  "Composed checkers share a folder and run at once, so their pages are numbered in the order built."
  [test {::keys [stem serial]}]
  (let [earlier (for [other (tree-seq checker? members (:checker test))
                      :let  [other (meta other)]
                      :when (and (= stem (::stem other)) (< (::serial other) serial))]
                  (::serial other))]
    (inc (count (distinct earlier)))))

(defn- claim-file!
  "A new file for a page. An earlier check may have taken the name."
  ^File [test subdirectory {::keys [stem] :as label}]
  (some (fn [number]
          (let [^File file (store/path! test subdirectory (str stem (when (< 1 number) (str "-" number)) ".html"))]
            (when (.createNewFile file) file)))
        (iterate inc (page-number test label))))

(defn- save-page!
  "What to add to the result. A page that cannot be written must not cost the verdict."
  [test subdirectory label page]
  (try
    (let [file (claim-file! test subdirectory label)]
      (io/copy page file)
      {:page (.getName file)})
    (catch InterruptedException e
      (throw e))
    (catch Throwable e
      {:page-error (str e)})))

(defn- whole-type
  "The type of the test's whole history, or nil. `cache` holds the last such history and its type."
  [options {:keys [history]} cache]
  (let [infer #(try (:type (:result (run/run (assoc options :total-timeout-ms 0.0, :independent? true) history {})))
                    (catch ExceptionInfo _))]
    (when (seq history)
      @(second (swap! cache (fn [[^WeakReference known :as cached]]
                              (if (and known (identical? history (.get known)))
                                cached
                                [(WeakReference. history) (delay (infer))])))))))

(defn- run-key
  "Under jepsen.independent/checker, one key's operations may be too few to show the type."
  [options test history how cache]
  (try
    (run/run options history how)
    (catch ExceptionInfo e
      (if-let [type (and (= :visearch/bad-history (:type (ex-data e)))
                         (not-any? options [:type :model])
                         (whole-type options test cache))]
        (run/run (assoc options :type type) history how)
        (throw e)))))

(def log-warning
  "Jepsen's logger, where there is one."
  (delay (try
           (let [factory @(requiring-resolve 'clojure.tools.logging/*logger-factory*)
                 logger  ((resolve 'clojure.tools.logging.impl/get-logger) factory "visearch")]
             (partial (resolve 'clojure.tools.logging/log*) logger :warn nil))
           (catch FileNotFoundException _ (constantly nil)))))

(defn- check [options test history {:keys [subdirectory history-key] :as opts} label cache]
  (let [title                 (when (and (:name test) (:start-time test))
                                (cond-> (str (:name test)) (some? history-key) (str ", key " history-key)))
        how                   {:title title}
        {:keys [result page]} (if (contains? opts :history-key)
                                (run-key options test history how cache)
                                (run/run options history how))]
    (when (and title (not (contains? opts :history-key)))
      (run! @log-warning (:warnings result)))
    (cond-> result
      (seq page) (merge (save-page! test subdirectory label page)))))

(defonce ^:private built (atom 0))

(defn checker
  "A checker with parsed options."
  [options]
  (let [options (merge {:measure-ms 2000.0} options)
        label   {::stem (if (:realtime? options) "visearch-realtime" "visearch"), ::serial (swap! built inc)}
        cache   (atom nil)]
    (with-meta
      (reify checker/Checker
        (check [_ test history opts]
          (try
            (check options test history opts label cache)
            ;; Jepsen catches only Exceptions: a model's failed assert would end the run with no results.
            (catch Error error
              (throw (ex-info (str "visearch could not finish: " error) {:type :visearch/error} error))))))
      label)))
