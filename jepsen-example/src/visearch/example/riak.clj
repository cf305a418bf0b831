(ns visearch.example.riak
  "Riak KV's sets and maps over HTTP, on a cluster that is already running. Each
  client stays with one node. A query fetches the object and looks into it."
  (:require [clojure.data.json :as json]
            [clojure.string :as str]
            [visearch.example.store :as store])
  (:import (clojure.lang ExceptionInfo)
           (java.io IOException)
           (java.net ConnectException URI URLEncoder)
           (java.net.http HttpClient HttpClient$Version HttpRequest
                          HttpRequest$BodyPublishers HttpResponse$BodyHandlers)
           (java.time Duration)
           (java.util UUID)))

(set! *warn-on-reflection* true)

(defn- request!
  "A GET, or with a body a POST. Returns `{:status n, :body text}`."
  [{:keys [^HttpClient http node bucket-type op-timeout-ms]} path body]
  (let [uri      (str "http://" node "/types/"
                      (URLEncoder/encode ^String bucket-type "UTF-8") path)
        request  (cond-> (.timeout (HttpRequest/newBuilder (URI. uri))
                                   (Duration/ofMillis op-timeout-ms))
                   body (-> (.header "Content-Type" "application/json")
                            (.POST (HttpRequest$BodyPublishers/ofString (json/write-str body)))))
        handler  (HttpResponse$BodyHandlers/ofString)]
    (try
      (let [response (.send http (.build request) handler)]
        {:status (.statusCode response), :body (.body response)})
      (catch ConnectException _
        (store/refuse! :unreachable)))))

(defn- unexpected!
  "Riak may answer an update with an error and still have applied it on some replica."
  [{:keys [status body]}]
  (throw (IOException. (str "HTTP " status ": " (str/trim body)))))

(defn- object-path [client k]
  (str "/buckets/" (:bucket client) "/datatypes/" k))

(defn- fetch!
  "The object's \"value\" and causal \"context\", or nil if there is none yet."
  [client k]
  (let [{:keys [status body] :as response}
        (request! client (str (object-path client k) "?notfound_ok=true&r=" (:r client)) nil)]
    (cond
      (= 200 status) (json/read-str body)
      ;; Any other 404, such as an unknown bucket type, says nothing about the object.
      (and (= 404 status) (str/includes? body "\"notfound\"")) nil
      :else (unexpected! response))))

(defn- change! [{:keys [w] :as client} k change]
  (let [response (request! client (str (object-path client k) "?w=" w "&dw=" w) change)]
    (when-not (<= 200 (:status response) 299)
      (unexpected! response))))

(defn- removal-context
  "A removal cancels only the additions in its context, so it must read first."
  [client k]
  (or (try (get (fetch! client k) "context")
           (catch IOException _ (store/refuse! :no-context)))
      (store/refuse! :absent)))

(defn- field [element]
  (str element "_register"))

(defn- perform! [client k f value]
  (let [[element argument] (when (vector? value) value)
        contents           #(get (fetch! client k) "value")
        updated            (fn [change] (change! client k change) value)]
    (case f
      :add      (updated {"add" (str value)})
      :remove   (updated {"remove" (str value), "context" (removal-context client k)})
      :put      (updated {"update" {(field element) (str argument)}})
      :contains [element (contains? (set (contents)) (str element))]
      :get      [element (some-> (get (contents) (field element)) Long/parseLong)]
      :size     (count (contents)))))

(defn- check-bucket-type!
  "Throws unless the client's node is up and its bucket type holds the right data type."
  [{:keys [node bucket-type type] :as client}]
  (let [{:keys [status body]}
        (try (request! (assoc client :op-timeout-ms 10000) "/props" nil)
             (catch ExceptionInfo e
               (throw (ex-info (str "No Riak node answers at " node) {:node node} e))))]
    (when-not (and (= 200 status)
                   (= (name type) (get-in (json/read-str body) ["props" "datatype"])))
      (throw (ex-info (str "The Riak node at " node " has no active bucket type \""
                           bucket-type "\" whose datatype is " (name type))
                      {:node node, :status status})))))

(defn store
  "Options: `:nodes`, each \"host:port\" of an HTTP listener; `:type` (:set or
  :map); `:bucket-type`; the quorums `:r` and `:w`; `:op-timeout-ms`."
  [opts]
  (let [client (assoc (select-keys opts [:type :bucket-type :r :w :op-timeout-ms])
                      ;; The cluster outlives the test, and every key must start empty.
                      :bucket (str "visearch-" (UUID/randomUUID))
                      :http   (-> (HttpClient/newBuilder)
                                  (.version HttpClient$Version/HTTP_1_1)
                                  .build))]
    (reify store/Store
      (start! [_ _dir]
        (doseq [node (:nodes opts)]
          (check-bucket-type! (assoc client :node node))))

      (open [_ _cluster node]
        (reify store/Session
          (perform! [_ k f value]
            (perform! (assoc client :node node) k f value))

          (close! [_]))))))
